"""Building the site and the PDF, and serving the site."""
