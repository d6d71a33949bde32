"""The stages that differ when an alignment of translated DNA may change frame."""
