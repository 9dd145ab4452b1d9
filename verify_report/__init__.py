"""Tables and fields in, figures out."""
