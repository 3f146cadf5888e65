"""Where the field is: the domain of a plane shape with its corners, and the stack of a part in space."""
