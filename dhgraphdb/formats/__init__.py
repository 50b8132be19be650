"""Files and other libraries' objects, to and from records. One module a format."""
