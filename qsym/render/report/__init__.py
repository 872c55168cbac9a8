"""What `check` found, as messages, as data, and as the document with a verdict beside each claim."""
