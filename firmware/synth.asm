; The synthesiser: the timed loops, and the Timer1 handler that cuts pulses and steps the sweep.
; The numbers in the margin are cycles. No code after `sine_loop` may run with interrupts on, since
; `pause` tells the sine from the other loops by its address.

.equ SWEEP_STEPS = 20
.equ SWEEP_DWELL = 30000        ; cycles in 2.5 ms
.equ NOISE_TAPS  = 0x4D

; A 24-bit linear feedback register that moves a whole byte a step. With these taps its period
; is 2^24 - 1, and any three samples in a row are independent, so the spectrum is white.
noise_begin:
        ldi     beat, NOISE_TAPS
        inc     phase0                  ; any state but zero
noise_loop:
        lsl     phase0                  ; 1
        brcc    noise_mix               ; 2 taken, else 1
        eor     phase0, beat            ; 1
noise_mix:
        eor     phase0, ZL              ; 1
        eor     phase1, phase0          ; 1
        eor     ZL, phase1              ; 1
        nop                             ; 1
        out     PORTB, ZL               ; 1
        rjmp    noise_loop              ; 2     = 10

; Timer1 runs free and each edge is scheduled from the one before, so a late handler never
; shifts the edges that follow. (Clear-on-compare differs by a tick between the two chips.)
on_timer1:
        in      synthFlags, SREG
        cpi     program, SWEEP
        breq    sweep_step
        pop     resumeH                 ; each edge starts a loop afresh, so never return
        pop     resumeL
        sbic    PORTD, SYNC             ; 1 when high, 2 when low
        rjmp    pulse_end               ; 2
        out     OCR1AH, dueH            ; 1
        out     OCR1AL, dueL            ; 1
        cpi     program, BURST          ; 1
        breq    burst_begin             ; 2 taken, else 1
        ser     resumeL                 ; 1     all three paths reach SYNC after 7
        sbi     PORTD, SYNC
        out     PORTB, resumeL
edge_done:
        sei
rest:   rjmp    rest                    ; 2

burst_begin:
        sbi     PORTD, SYNC
; One turn of the loop with interrupts off, instruction for instruction. The talker hands back
; through it, so that at least one sample comes between two slices, and on time.
sine_turn:
        out     PORTB, sample           ; 1     from above, the sample at zero phase
        add     phase0, step0           ; 1
        adc     phase1, step1           ; 1
        adc     ZL, step2               ; 1
        lpm                             ; 3
        nop                             ; 1
        sei                             ; 1     takes effect after the next instruction
sine_loop:
        out     PORTB, sample           ; 1
        add     phase0, step0           ; 1
        adc     phase1, step1           ; 1
        adc     ZL, step2               ; 1
        lpm                             ; 3
        rjmp    sine_loop               ; 2     = 9

pulse_end:
        ldi     resumeL, MID_LEVEL      ; 1
        sbrc    program, 0              ; 2 either way: PULSE is odd and BURST even
        clr     resumeL
        nop                             ; 1
        cbi     PORTD, SYNC
        out     PORTB, resumeL
        ldd     resumeH, Y+OFF_AT
        ldd     resumeL, Y+OFF_AT+1
        rcall   schedule_pulse
        nop                             ; keeps `rest` in step with the timer: no jitter
        rjmp    edge_done

; Starts the next pulse resumeH:resumeL + 1 ticks after the last edge, and prepares all that it
; needs, so that its first sample can follow SYNC at once.
schedule_pulse:
        sec
        adc     dueL, resumeL
        adc     dueH, resumeH
        out     OCR1AH, dueH
        out     OCR1AL, dueL
        ldd     resumeH, Y+ON_AT
        ldd     resumeL, Y+ON_AT+1
        sec
        adc     dueL, resumeL
        adc     dueH, resumeH
zero_phase:
        clr     phase0
        clr     phase1
        clr     ZL
        lpm
        ret

sweep_step:
        dec     beat
        breq    sweep_again
        nop                             ; both paths reach SYNC together
        cbi     PORTD, SYNC
        ldd     resumeL, Y+WIDTH_AT
        add     step1, resumeL
        adc     step2, XH
        rjmp    sweep_on
sweep_again:
        sbi     PORTD, SYNC
        ldi     beat, SWEEP_STEPS
        rcall   tune
sweep_on:
        ldi     resumeL, low(SWEEP_DWELL)
        ldi     resumeH, high(SWEEP_DWELL)
        add     dueL, resumeL
        adc     dueH, resumeH
        out     OCR1AH, dueH
        out     OCR1AL, dueL
        out     SREG, synthFlags
        reti

; step = F + A. Both threads call this, so it has no scratch register.
tune:   ldd     step0, Y+WORD_AT+2
        ldd     step1, Y+OFFSET_AT
        add     step0, step1
        ldd     step1, Y+WORD_AT+1
        ldd     step2, Y+WORD_AT
        adc     step1, XH
        adc     step2, XH
        ret

; Talker: char = the program that the settings call for.
choose_program:
        ldd     char, Y+MODE_AT
        ldd     temp, Y+WIDTH_AT
        cpse    temp, XH
        ldi     char, SWEEP             ; the sweep overrides every mode
        ldd     temp, Y+OUTPUT_AT
        tst     temp
        brne    program_chosen
        cpi     char, PULSE
        ldi     char, RESTING
        brne    program_chosen
        ldi     char, GROUNDED
program_chosen:
        ret

; Talker: makes the synthesiser begin program `char` at the next pause.
start_program:
        mov     program, char
        out     TCCR1B, XH
        out     TCNT1H, XH
        out     TCNT1L, XH
        ldi     temp, 1<<OCF1A
        out     TIFR, temp
        rcall   tune
        rcall   zero_phase
        cpi     program, RESTING
        brsh    start_resting
        cpi     program, SWEEP
        breq    start_sweep
        cpi     program, BURST
        brsh    start_pulses
        sbi     PORTD, SYNC
        ldi     resumeL, noise_begin
        cpi     program, NOISE
        breq    program_started
start_sine:
        ldi     resumeL, sine_turn      ; not the loop: there is no time to make up yet
program_started:
        ret

start_sweep:
        ldi     beat, SWEEP_STEPS
        ldi     resumeL, low(SWEEP_DWELL)
        ldi     resumeH, high(SWEEP_DWELL)
        mov     dueL, resumeL
        mov     dueH, resumeH
        out     OCR1AH, dueH
        out     OCR1AL, dueL
        ldi     temp, 1<<CS10           ; a tick is one cycle
        out     TCCR1B, temp
        sbi     PORTD, SYNC
        rjmp    start_sine

start_pulses:
        clr     dueL
        clr     dueH
        clr     resumeH
        ldi     resumeL, 1              ; not 0: a write to TCNT1 blocks the next compare
        rcall   schedule_pulse
        ldi     temp, 1<<CS12           ; a tick is 256 cycles
        out     TCCR1B, temp
start_resting:
        ldi     temp, MID_LEVEL
        cpi     program, PULSE
        breq    rest_at_0v
        cpi     program, GROUNDED
        brne    rest_at_level
rest_at_0v:
        clr     temp
rest_at_level:
        cbi     PORTD, SYNC
        out     PORTB, temp
        ldi     resumeL, rest
        ret
