; Switching between the talker and the synthesiser.
;
; A slice is the talker's run from `wake` to the next `pause`. The sine cannot run meanwhile, so
; `pause` stretches the slice to a whole number of samples and adds as many steps to the phase.
; Every sample that is written is then the one that an undisturbed sine has at that very cycle.
;
; All told, a slice must not take more than 180 cycles: the output may rest for 288 at most, a
; sweep step can follow at once, and the shortest pulse leaves its handler only 256.

.equ LEAP_CYCLES = 36           ; four samples
.equ LEAP_COST   = 6            ; of one turn of `leap`
; What Timer0 does not see of a slice: the cycles up to its first reading, and those from the
; second to the sine, apart from the leaps and the padding.
.equ UNTIMED     = 14 + 36

; Timer0 has overflowed, or the UART has a byte or room for one. Takes the synthesiser's address off
; the stack, which uncovers that of pause's caller.
wake:                                   ; 6     the interrupt and its vector
        in      synthFlags, SREG        ; 1
        ldi     temp, WAKE_21_US        ; 1     a tick is one cycle
        out     TCCR0, temp             ; 1
        out     TCNT0, XH               ; 1
        pop     resumeH                 ; 2     always 0
        pop     resumeL                 ; 2
        in      resumeH, TCNT0          ;       kept for `pause`: no chip's delays are in the difference
        sbic    USR, RXC
        rjmp    take_in
        ret

; Talker: lets the synthesiser run for 256 cycles. Uses temp, and keeps no SREG flag.
breathe:
        ldi     temp, WAKE_21_US
; Talker: lets the synthesiser run until the wake-up in temp, or until a byte comes.
pause:  in      XH, TCNT0               ; 1
        sub     resumeH, XH             ; 1
        clr     XH                      ; 1
        out     TCNT0, XH               ; 1
        out     TCCR0, temp             ; 1
        cpi     resumeL, sine_loop      ; 1     every other loop lies before it
        brsh    make_up                 ; 2
        push    resumeL
        push    XH
        out     SREG, synthFlags
        reti

make_up:
        subi    resumeL, sine_loop - sine_turn  ; 1
        push    resumeL                 ; 2
        push    XH                      ; 2
        subi    resumeH, UNTIMED        ; 1     minus the cycles to make up
        mov     resumeL, step0          ; 9     XH:temp:resumeL = 4 steps
        mov     temp, step1
        mov     XH, step2
        lsl     resumeL
        rol     temp
        rol     XH
        lsl     resumeL
        rol     temp
        rol     XH
; The sine may have been stopped in the middle of an addition. That carry waits in synthFlags.
leap:   add     phase0, resumeL
        adc     phase1, temp
        adc     ZL, XH
        subi    resumeH, LEAP_COST - LEAP_CYCLES
        brcs    leap                    ; -1    the last time
; The phase is now resumeH cycles ahead, so wait for just so many.
pad:    subi    resumeH, 3
        brcc    pad                     ; 2     the last time
        cpi     resumeH, -2             ; 1
        brlo    padded                  ; 2     and 1 or 2 more for the remainder
        breq    padded
        rjmp    padded
padded: clr     XH                      ; 1
        lpm                             ; 3     the sine may be just about to write its sample
        out     SREG, synthFlags        ; 1
        ret                             ; 4
