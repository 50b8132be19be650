"""The local web page for investigations."""
