; Tables and text. avra pads each .db line to a whole word, so every line that runs on into the
; next has an even length.

.org TEXT_PAGE * 128 + 16       ; as late in the page as they fit, since the code ends here

; Letter, hex digits, the address just past the value, and the largest last byte.
fields: .db 'M', 1, SETTINGS + MODE_AT + 1, 3
        .db 'A', 2, SETTINGS + OFFSET_AT + 1, 255
        .db 'Y', 4, SETTINGS + ON_AT + 2, 255
        .db 'N', 4, SETTINGS + OFF_AT + 2, 255
        .db 'W', 2, SETTINGS + WIDTH_AT + 1, 255
        .db 'P', 1, SETTINGS + PORT_AT + 1, 15
        .db 'F', 6, SETTINGS + WORD_AT + 3, 255
output_field:
        .db 'T', 1, SETTINGS + OUTPUT_AT + 1, 1

; A 1 kHz sine, 1 ms pulses and gaps, and the output off.
default_record:
        .db RECORD_FORMAT, SINE, 0, 0x00, 0x2E, 0x00, 0x2E, 0, 0, 0x00, 0x31, 0x27, 0, 0, 0, 0

identity_text:
        .db "I "
banner_text:
        .db "SIGGEND ", '0' + VERSION_MAJOR, '.', '0' + VERSION_MINOR, '.', '0' + VERSION_PATCH, 0
emulated_text:
        .db " EMULATED", 0
local_text:
        .db "LOCAL", 13, 10, 0
help_text:
        .db "Axx offset", 13, 10
        .db "Fhhmmll freq", 13, 10
        .db "H help", 13, 10
        .db "I version", 13, 10, "Mn mode 0-3", 13, 10
        .db "Nhhll gap", 13, 10, "Pn port", 13, 10
        .db "R report", 13, 10
        .db "S status", 13, 10
        .db "T on", 13, 10
        .db "Wxx sweep", 13, 10, "X off", 13, 10
        .db "Yhhll pulse time"
line_end_text:
        .db 13, 10, 0, 0

; round(128 + 127 sin(2 pi i / 256))
.org SINE_PAGE * 128
        .db 128, 131, 134, 137, 140, 144, 147, 150, 153, 156, 159, 162, 165, 168, 171, 174
        .db 177, 179, 182, 185, 188, 191, 193, 196, 199, 201, 204, 206, 209, 211, 213, 216
        .db 218, 220, 222, 224, 226, 228, 230, 232, 234, 235, 237, 239, 240, 241, 243, 244
        .db 245, 246, 248, 249, 250, 250, 251, 252, 253, 253, 254, 254, 254, 255, 255, 255
        .db 255, 255, 255, 255, 254, 254, 254, 253, 253, 252, 251, 250, 250, 249, 248, 246
        .db 245, 244, 243, 241, 240, 239, 237, 235, 234, 232, 230, 228, 226, 224, 222, 220
        .db 218, 216, 213, 211, 209, 206, 204, 201, 199, 196, 193, 191, 188, 185, 182, 179
        .db 177, 174, 171, 168, 165, 162, 159, 156, 153, 150, 147, 144, 140, 137, 134, 131
        .db 128, 125, 122, 119, 116, 112, 109, 106, 103, 100,  97,  94,  91,  88,  85,  82
        .db  79,  77,  74,  71,  68,  65,  63,  60,  57,  55,  52,  50,  47,  45,  43,  40
        .db  38,  36,  34,  32,  30,  28,  26,  24,  22,  21,  19,  17,  16,  15,  13,  12
        .db  11,  10,   8,   7,   6,   6,   5,   4,   3,   3,   2,   2,   2,   1,   1,   1
        .db   1,   1,   1,   1,   2,   2,   2,   3,   3,   4,   5,   6,   6,   7,   8,  10
        .db  11,  12,  13,  15,  16,  17,  19,  21,  22,  24,  26,  28,  30,  32,  34,  36
        .db  38,  40,  43,  45,  47,  50,  52,  55,  57,  60,  63,  65,  68,  71,  74,  77
        .db  79,  82,  85,  88,  91,  94,  97, 100, 103, 106, 109, 112, 116, 119, 122, 125
