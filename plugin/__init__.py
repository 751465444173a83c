"""ParaView's panel declarations and start-up."""
