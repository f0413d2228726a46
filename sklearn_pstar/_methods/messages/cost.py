"""How long the method will take, before it starts."""
def check_size(problem): pass
