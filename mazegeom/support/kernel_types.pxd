# The arrays that kernels take: contiguous views of NumPy arrays, of the types in arrays.py.

ctypedef Py_ssize_t Int
ctypedef double complex Point

ctypedef double[::1] Reals
ctypedef double[:, ::1] Reals2
ctypedef double[:, :, ::1] Reals3
ctypedef float[::1] Singles
ctypedef float[:, ::1] Singles2
ctypedef double complex[::1] Points
ctypedef double complex[:, ::1] Points2
ctypedef Py_ssize_t[::1] Indices
ctypedef Py_ssize_t[:, ::1] Indices2
ctypedef unsigned char[::1] Flags  # a Mask
