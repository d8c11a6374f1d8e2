; Every register, RAM address and constant that more than one file uses.

; The synthesiser's registers. ZH stays at SINE_PAGE, and ZL is the top byte of the phase.
.def sample     = r0
.def phase0     = r1
.def phase1     = r2
.def step0      = r3
.def step1      = r4
.def step2      = r5
.def dueL       = r6            ; Timer1 count of the next pulse edge or sweep step
.def dueH       = r7
.def program    = r16           ; what the synthesiser is making: SINE to GROUNDED
.def beat       = r17           ; steps left in the sweep, or the noise taps

; While the talker runs, these hold the suspended synthesiser's flags, its address (which is below
; 256), and Timer0's count when it was stopped. The Timer1 handler comes only while the synthesiser
; runs, and so uses them as scratch registers.
.def synthFlags = r8
.def resumeL    = r18
.def resumeH    = r19

; The talker's registers. XL is its RAM pointer and Y stays at SETTINGS. XH is always 0, and both
; threads use it as that constant.
.def value0     = r9            ; a command's argument, least significant byte first
.def value1     = r10
.def value2     = r11
.def crcL       = r12
.def crcH       = r13
.def ringHead   = r14           ; where the next byte from the UART goes
.def ringTail   = r15           ; where the talker reads
.def temp       = r20           ; does not outlive a call
.def char       = r21
.def count      = r22
.def cursor     = r23           ; byte offset into the page of tables and text
.def flags      = r24
.def quiet      = r25           ; wake-ups since the last byte came

; Bits of `flags`.
.equ HUSHED     = 0             ; frame bytes or noise are on the line: obey no plain command
.equ PARTIAL    = 1             ; a command has begun
.equ SAVE_LATER = 2             ; save once the line has been quiet for a while
.equ SAVE_NOW   = 3
.equ SAVING     = 4
.equ REMOTE     = 5             ; a daemon believes that it knows the settings
.equ LISTENING  = 6             ; the talker waits in `receive`

; Values of `program`. The first four are the M command's modes.
.equ SINE       = 0
.equ NOISE      = 1
.equ BURST      = 2
.equ PULSE      = 3
.equ SWEEP      = 4
.equ RESTING    = 5             ; output off, at mid level
.equ GROUNDED   = 6             ; output off in the DC pulse mode, at 0 V

; The settings, as offsets from Y: in the report's order, most significant byte first.
.equ MODE_AT    = 0
.equ OFFSET_AT  = 1
.equ ON_AT      = 2
.equ OFF_AT     = 4
.equ WIDTH_AT   = 6
.equ PORT_AT    = 7
.equ WORD_AT    = 8
.equ OUTPUT_AT  = 11
.equ SETTINGS_SIZE = 12

; RAM. The stack has the 18 bytes above the ring.
.equ SETTINGS   = SRAM_START
.equ SLOT_AT    = SETTINGS_SIZE ; EEPROM address of the newest record
.equ SAVED_AT   = SLOT_AT + 1   ; how many of its bytes are written
.equ RECORD_AT  = SAVED_AT + 1  ; that record
.equ RECORD     = SETTINGS + RECORD_AT
.equ RECORD_SIZE = 16
.equ RING       = RECORD + RECORD_SIZE
.equ RING_SIZE  = 80
.equ RING_END   = RING + RING_SIZE

; Flash: code, then tables and text within one 256-byte page, then a page of sine.
.equ TEXT_PAGE  = 6
.equ SINE_PAGE  = 7
.equ FIELD_SIZE = 4             ; bytes in a row of `fields`

; Timer0 prescalers, named for the time until it overflows and wakes the talker.
.equ WAKE_NEVER = 0
.equ WAKE_21_US = 1
.equ WAKE_171_US = 2
.equ WAKE_5_MS  = 4
.equ WAKE_22_MS = 5

.equ SYNC       = PD6
.equ MID_LEVEL  = 128
.equ DIVISOR_9600 = 77          ; 12 MHz / 16 / 78 = 9615 baud
.equ DIVISOR_57600 = 12         ; 12 MHz / 16 / 13 = 57,692 baud
