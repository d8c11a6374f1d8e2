; CRC-14/DARC, reflected: the polynomial has bits 13, 11 and 2.

crc_settings:
        ldi     XL, SETTINGS
        ldi     count, SETTINGS_SIZE
; Adds an even count of bytes at X to the CRC. Only the first and the last share the caller's slices.
crc_block:
        sbrc    count, 0
        rcall   breathe
        ld      char, X+
        rcall   crc_char
        dec     count
        brne    crc_block
        ret

; Adds char to the CRC, all eight bits at once. Uses char.
;
; Bit 2 of the polynomial feeds each bit that is shifted out into the third after it, so the bits
; shifted out are q = x ^ x<<3 ^ x<<6, where x = char ^ crcL. Each adds the polynomial in its
; place, which makes the new CRC crcH ^ q<<6 ^ q<<4 ^ q>>5.
crc_char:
        eor     char, crcL
        mov     temp, char
        lsl     temp
        lsl     temp
        lsl     temp
        eor     char, temp
        lsl     temp
        lsl     temp
        lsl     temp
        eor     char, temp              ; q
        mov     crcL, crcH
        mov     crcH, char
        clr     temp
        lsr     crcH
        ror     temp
        lsr     crcH
        ror     temp
        eor     crcL, temp              ; q<<6
        swap    char
        eor     crcL, char
        andi    char, 0x0F
        eor     crcL, char
        eor     crcH, char              ; q<<4
        lsr     char
        eor     crcL, char              ; q>>5
        ret
