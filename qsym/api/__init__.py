"""What `import qsym` offers: a file for each function, and some for what they share."""
