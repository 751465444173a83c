"""The pseudo-transient method of Krach, Ruf and Steeb (2025): slow, but small in memory."""
