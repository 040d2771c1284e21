"""What `import gmc` offers: load a study, compute it, and get tables and figures."""
