"""R's expressions, which are parsed and interpreted here and never run as Python."""
