; Bytes in and out of the UART.

.equ HUSH_WAKES  = 2            ; 22 ms of quiet end a hush
.equ SAVE_WAKES  = 24           ; 0.5 s of quiet start a save
.equ RING_HIGH   = RING_SIZE - 10

; From `wake`: moves the UART's byte to the ring. Uses temp.
take_in:
        in      temp, TIFR              ; Timer0 may have overflowed just as the byte woke us
        andi    temp, 1<<TOV0
        cpse    temp, XH                ; on simavr, any write would clear Timer1's flag too
        out     TIFR, temp
        sbic    USR, FE
        rcall   framing_error
        in      temp, UDR
        sbrc    temp, 7
        sbr     flags, 1<<HUSHED
        mov     YL, ringHead
        st      Y+, temp
        cpi     YL, RING_END
        brne    ring_check
        ldi     YL, RING
ring_check:
        cp      YL, ringTail
        breq    ring_full
        mov     ringHead, YL
taken_in:
        ldi     YL, SETTINGS
        sbrs    flags, LISTENING
        rjmp    breathe                 ; no other slice has this much time to spare
        ret
ring_full:
        sbr     flags, 1<<HUSHED        ; with a byte missing, the rest cannot be trusted
        rjmp    taken_in

; At 57,600 baud, this is how a host at 9600 sounds.
framing_error:
        sbr     flags, 1<<HUSHED
        ldi     temp, DIVISOR_9600
        out     UBRR, temp
        ret

; char = the next byte, or 0 when a command has been left unfinished for 5.6 s. Uses XL.
; Saving goes on in here. Once nothing is pending, no interrupt disturbs the output.
receive:
        ldi     quiet, 1
        mov     temp, flags
        andi    temp, 1<<SAVE_NOW | 1<<SAVING
        cpse    ringHead, ringTail
        clz
        breq    receive_idle            ; nothing to do, so spare the output a slice
        clr     quiet
receive_soon:
        ldi     temp, WAKE_21_US
receive_wait:
        sbr     flags, 1<<LISTENING
        rcall   pause
        cbr     flags, 1<<LISTENING
        cpse    ringHead, ringTail
        rjmp    receive_take
        clr     char
        inc     quiet
        breq    received
        cpi     quiet, HUSH_WAKES
        brlo    receive_save
        cbr     flags, 1<<HUSHED
        cpi     quiet, SAVE_WAKES
        brlo    receive_save
        sbrc    flags, SAVE_LATER
        sbr     flags, 1<<SAVE_NOW
receive_save:
        rcall   save_step
        cpse    ringHead, ringTail      ; a byte that came meanwhile has spent its wake-up
        rjmp    receive_soon
receive_idle:
        mov     temp, flags
        andi    temp, 1<<HUSHED | 1<<PARTIAL | 1<<SAVE_LATER | 1<<SAVE_NOW
        breq    receive_sleep           ; temp is WAKE_NEVER
        ldi     temp, WAKE_22_MS
receive_sleep:
        sbrc    flags, SAVING
        ldi     temp, WAKE_5_MS
        rjmp    receive_wait
receive_take:
        mov     XL, ringTail
        ld      char, X+
        cpi     XL, RING_END
        brne    receive_taken
        ldi     XL, RING
receive_taken:
        mov     ringTail, XL
received:
        ret

; temp = how many bytes wait in the ring.
backlog:
        mov     temp, ringHead
        sub     temp, ringTail
        brcc    backlog_known
        subi    temp, -RING_SIZE
backlog_known:
        ret

; Sends the low four bits of char as a hex digit.
put_digit:
        andi    char, 0x0F
        subi    char, -'0'
        cpi     char, '9' + 1
        brlo    put
        subi    char, '9' + 1 - 'A'
; Sends char. Replies are longer than commands, so a host that never waits would fill the ring.
; Then replies are cut short, so that no command is lost.
put:    ldi     temp, WAKE_21_US
        sbic    USR, UDRE
        rjmp    put_wait
        sbi     UCR, UDRIE              ; one slice a byte, where polling would take six
        ldi     temp, WAKE_NEVER
put_wait:
        rcall   pause
        cbi     UCR, UDRIE
        rcall   backlog
        cpi     temp, RING_HIGH
        brsh    put_done
        sbis    USR, UDRE
        rjmp    put
        out     UDR, char
put_done:
        ret

; Sends the name and version at cursor, as a line.
put_identity:
        rcall   put_text
        ldi     cursor, low(2*emulated_text)
        sbic    PIND, 7                 ; reads 0 on both chips, which have no PD7
        rcall   put_text
put_line_end:
        ldi     cursor, low(2*line_end_text)
; Sends the text at cursor.
put_text:
        rcall   read_table
        tst     char
        breq    put_done
        rcall   put
        rjmp    put_text

; char = the byte at cursor, which moves on. Keeps the synthesiser's r0 and Z.
read_table:
        mov     temp, ZL
        mov     char, sample
        mov     ZL, cursor
        ldi     ZH, TEXT_PAGE
        lpm
        ldi     ZH, SINE_PAGE
        mov     ZL, temp
        mov     temp, sample
        mov     sample, char
        mov     char, temp
        inc     cursor
        ret
