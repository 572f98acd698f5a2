"""The exit statuses of a command that does not succeed."""

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
