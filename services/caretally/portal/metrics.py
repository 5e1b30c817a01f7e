"""The portal's metrics. A route is named by its pattern, so no label names a member or a provider."""

from prometheus_client import Counter, Histogram

from caretally_core.runtime.metrics import LATENCY_BUCKETS

REQUEST_SECONDS = Histogram(
    "caretally_portal_request_seconds", "Time to answer.", ["route", "status"], buckets=LATENCY_BUCKETS
)
SIGN_INS = Counter("caretally_portal_sign_ins", "Attempts to sign in.", ["method", "result"])
DISPUTES = Counter("caretally_portal_disputes", "Disputes that entered each state.", ["state"])
