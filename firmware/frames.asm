; The checked frames that the daemon sends: K, then six bytes with bit 7 set.
;
;   1oooottt  1.......  1.......  1.......  1ccccccc  1ccccccc
;
; o is the operation. Three value bytes follow, least significant first, and t holds their top
; bits in the same order. c is the CRC of those four bytes. For most operations it starts from
; the CRC of the present settings, so a frame is obeyed only by a board that holds exactly what
; the daemon thinks it holds.

; Operations 0 to 7 set the field in that row of `fields`.
.equ OP_PING    = 8
.equ OP_SAVE    = 9
.equ OP_RELEASE = 10
.equ OP_BAUD    = 11
.equ OP_READ    = 12            ; from here on, the CRC starts from 0
.equ OP_OFF     = 13

frame:  clr     crcL
        clr     crcH
        rcall   crc_settings            ; while the next byte is still on the wire
        rcall   receive
        cpi     char, 0x80 | OP_READ<<3
        brlo    frame_header
        clr     crcL
        clr     crcH
frame_header:
        mov     cursor, char
        ldi     count, 3
frame_byte:
        sbrs    char, 7
        rjmp    dispatch
        rcall   breathe
        rcall   crc_char
        dec     count
        brmi    frame_check
        rcall   receive
        mov     value0, value1
        mov     value1, value2
        mov     value2, char
        lsl     value2
        lsr     cursor
        ror     value2
        rjmp    frame_byte

frame_check:
        rcall   first_check_byte
        rcall   receive
        sbrs    char, 7
        rjmp    dispatch
        eor     count, char
        rcall   receive
        sbrs    char, 7
        rjmp    dispatch
        rcall   second_check_byte
        eor     temp, char
        or      count, temp
        breq    frame_good
frame_refused:
        ldi     char, '?'
        rcall   put
        rjmp    next_command

frame_good:
        sbr     flags, 1<<REMOTE
        andi    cursor, 0x0F
        cpi     cursor, OP_PING
        brlo    frame_set
        breq    frame_done
        cpi     cursor, OP_RELEASE
        brlo    frame_save
        breq    frame_release
        cpi     cursor, OP_READ
        brlo    frame_baud
        breq    frame_read
        cpi     cursor, OP_OFF
        brne    frame_refused
        ldi     cursor, 7
        clr     value0
frame_set:
        lsl     cursor
        lsl     cursor
        subi    cursor, -low(2*fields)
        rcall   store_field
        brcs    frame_refused
        rjmp    frame_done
frame_read:
        ldi     char, 'S'
        rcall   put_report
        rcall   breathe
        rcall   crc_settings
        rjmp    frame_done
frame_save:
        sbr     flags, 1<<SAVE_NOW
frame_done:
        rcall   acknowledge
frame_over:
        cpse    ringHead, ringTail
        rjmp    next_command
        cbr     flags, 1<<HUSHED        ; the frame was whole, so nothing is left to wait out
        rjmp    next_command

frame_release:
        cbr     flags, 1<<REMOTE
        sbr     flags, 1<<SAVE_NOW
        clr     value0
frame_baud:
        rcall   acknowledge
        ldi     temp, WAKE_5_MS         ; the answer leaves at the old rate
        rcall   pause
        ldi     temp, DIVISOR_9600
        sbrc    value0, 0
        ldi     temp, DIVISOR_57600
        out     UBRR, temp
        rjmp    frame_over

; The check bytes, inverted so that an echo of the frame is no acknowledgement.
acknowledge:
        com     crcL
        com     crcH
        rcall   first_check_byte
        mov     char, count
        rcall   put
        rcall   second_check_byte
        mov     char, temp
        rjmp    put

; count = the CRC's low seven bits, as a frame byte.
first_check_byte:
        mov     count, crcL
        ori     count, 0x80
        ret

; temp = the CRC's high seven bits, as a frame byte.
second_check_byte:
        mov     temp, crcH
        bst     crcL, 7
        lsl     temp
        bld     temp, 0
        ori     temp, 0x80
        ret
