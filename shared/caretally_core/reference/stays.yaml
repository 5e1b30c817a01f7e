# How reports of inpatient care become stays. Every measure of every program counts the same ones.

# An admission this many days after a discharge, or fewer, is a transfer or the next interim bill.
transfer_days: 1

# An EHR's admission whose discharge never arrives must not swallow the rest of the year.
unclosed_stay_days: 30
