"""The public address of the streaming chain."""

from hrvrepro.stream.chain import Chain, Update, stage_delays_s

__all__ = ["Chain", "Update", "stage_delays_s"]
