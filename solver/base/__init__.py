"""What all folders share: the error, boxes, array types, lengths and small texts."""
