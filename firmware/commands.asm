; The plain commands, as a person types them.

.equ LOOK_AHEAD_WAKES = 20      ; 3 ms: time for two more bytes

next_command:
        cbr     flags, 1<<PARTIAL
        rcall   receive
; A byte that does not fit a command ends it, and comes here to begin the next.
dispatch:
        sbr     flags, 1<<PARTIAL
        cpi     char, 'K'
        brne    plain_command
        rjmp    frame
plain_command:
        sbrc    flags, HUSHED
        rjmp    next_command
        rcall   breathe
        rcall   upper_case
        cpi     char, 'T'
        breq    switch_output
        cpi     char, 'X'
        breq    switch_output
        cpi     char, 'R'
        breq    report
        cpi     char, 'S'
        breq    report
        ldi     cursor, low(2*help_text)
        cpi     char, 'H'
        breq    help
        ldi     cursor, low(2*identity_text)
        cpi     char, 'I'
        brne    setter
        rcall   put_identity
        rjmp    next_command
help:   rcall   breathe
        rcall   put_text
        rjmp    next_command
report: rcall   put_report
        rjmp    next_command

; One damaged byte can turn a frame's K into T or X. The rest of that frame would follow at
; once and hush us, so wait for it.
switch_output:
        ldi     count, LOOK_AHEAD_WAKES
look_ahead:
        rcall   backlog
        cpi     temp, 3
        brsh    looked_ahead
        ldi     temp, WAKE_171_US
        rcall   pause
        dec     count
        brne    look_ahead
looked_ahead:
        ldi     cursor, low(2*output_field)
        clr     value0
        cpi     char, 'X'
        breq    obey
        inc     value0
        sbrc    flags, REMOTE           ; a lone T on a daemon's line is noise, or a modem probe
        rjmp    go_local
obey:   sbrc    flags, HUSHED
        rjmp    next_command
        rcall   store_field
        sbr     flags, 1<<SAVE_LATER
        sbrs    flags, REMOTE
        rjmp    next_command
; Tells the daemon, which does not poll, that someone else is giving commands.
go_local:
        sbrc    flags, HUSHED
        rjmp    next_command
        cbr     flags, 1<<REMOTE
        ldi     cursor, low(2*local_text)
        rjmp    help

setter: mov     count, char
        ldi     cursor, low(2*fields)
find_field:
        cpi     cursor, low(2*output_field)
        breq    next_command            ; line ends and unknown letters are passed over
        rcall   breathe
        rcall   read_table
        subi    cursor, 1 - FIELD_SIZE
        cpse    char, count
        rjmp    find_field
        subi    cursor, FIELD_SIZE - 1
        rcall   read_table
        subi    cursor, 2
        mov     count, char
        clr     value0
next_digit:
        rcall   receive
        cpi     char, ' '
        breq    next_digit
        rcall   breathe
        push    char
        rcall   upper_case
        mov     temp, char
        pop     char
        subi    temp, '0'
        cpi     temp, 10
        brlo    take_digit
        subi    temp, 'A' - '0'
        cpi     temp, 6
        brlo    take_letter
        rjmp    dispatch
take_letter:
        subi    temp, -10
take_digit:
        ldi     char, 4
shift_digit:
        lsl     value0
        rol     value1
        rol     value2
        dec     char
        brne    shift_digit
        or      value0, temp
        dec     count
        brne    next_digit
        rjmp    obey

upper_case:
        cpi     char, 'a'
        brlo    upper_done
        subi    char, 'a' - 'A'
upper_done:
        ret

; Sends char (R or S) and the settings as a line. S adds the output state to the manual's report.
put_report:
        mov     value1, char
        rcall   put
        ldi     cursor, low(2*fields)
        ldi     XL, SETTINGS
report_field:
        ldi     char, ' '
        rcall   put
        rcall   read_table
        rcall   put
        rcall   read_table
        mov     count, char
        subi    cursor, 2 - FIELD_SIZE
report_digit:
        ld      char, X
        sbrs    count, 0
        swap    char
        sbrc    count, 0
        inc     XL
        rcall   put_digit
        dec     count
        brne    report_digit
        cpi     cursor, low(2*output_field)
        brlo    report_field
        brne    report_done
        sbrc    value1, 0               ; S is odd and R even
        rjmp    report_field
report_done:
        rjmp    put_line_end
