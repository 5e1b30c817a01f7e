"""Pure rules for which provider a member belongs to, month by month."""
