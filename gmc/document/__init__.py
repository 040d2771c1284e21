"""How executed notebooks and a study's text become one document."""
