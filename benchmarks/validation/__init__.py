"""The benchmarks of Krach, Ruf and Steeb (2025), and others, behind docs/validation.md."""
