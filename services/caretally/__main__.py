from caretally.cli.main import main

main()
