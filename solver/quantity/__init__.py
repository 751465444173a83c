"""What can be computed: the contract of a quantity, the values that all have, and the table of them."""
