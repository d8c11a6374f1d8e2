; The daemon flashes a board whose version differs from this one, so every change of the image
; needs a new version. `npm run firmware` refuses to build without one.
.equ VERSION_MAJOR = 1
.equ VERSION_MINOR = 1
.equ VERSION_PATCH = 0
