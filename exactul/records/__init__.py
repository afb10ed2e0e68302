"""The case, the record that answers it, its schema, and batches of them."""
