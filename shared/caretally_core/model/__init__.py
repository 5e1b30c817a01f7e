"""The pure vocabulary that measures, programs and the engine are written in."""
