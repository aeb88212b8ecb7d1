"""For plugin authors: templates, and the conformance check."""
