"""How ParaView's window behaves during a solve."""
