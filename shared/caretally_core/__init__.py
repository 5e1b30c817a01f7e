"""What CareTally's services share."""
