"""What `import qsym` offers. A file whose first words name a function holds it; the others serve several."""
