"""Settings, broker, outbox, metrics and logging."""
