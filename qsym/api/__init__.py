"""What `import qsym` offers: one file for each command."""
