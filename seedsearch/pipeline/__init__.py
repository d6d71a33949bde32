"""One module a stage, and the function that chains them."""
