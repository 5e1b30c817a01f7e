"""The mailer's metrics."""

from prometheus_client import Counter, Gauge

ATTEMPTS = Counter("caretally_mail_attempts", "Attempts to deliver a mail.", ["outcome"])
MAILS = Gauge("caretally_mails", "Mails in the delivery log.", ["state"])
WAITING_SECONDS = Gauge("caretally_mail_waiting_seconds", "Age of the oldest mail that is still to be sent.")

# A series that first appears at 1 shows no increase.
for _outcome in ("sent", "deferred", "refused", "no_address", "expired"):
    ATTEMPTS.labels(_outcome)
