"""Both methods' functions on prisms, their unknowns and their energies."""
