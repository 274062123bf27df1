// Runs each record of cases.bin, overwrites it with the final state, and writes them all out.
// src/isa/tests/machine.rs has the layout of a record, and says where the two pages lie.

	.equ	FLAGS, 8 * 32
	.equ	THREAD_POINTER, 8 * 33
	.equ	SIGNAL, 8 * 34
	.equ	VECTORS, 8 * 35
	.equ	MEMORY, VECTORS + 16 * 32
	.equ	CODE, MEMORY + 8 * MEMORY_WORDS
	.equ	RECORD, CODE + 4 * CODE_WORDS

	.macro	copy bytes			// from x1 to x0
	mov	x2, #0
1:	ldr	w3, [x1, x2]
	str	w3, [x0, x2]
	add	x2, x2, #4
	cmp	x2, #\bytes
	b.ne	1b
	.endm

	.macro	each_register op
	.irp	n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29
	\op	x\n, [x30, #8 * \n]
	.endr
	.endm

	.macro	each_vector op			// from x0 up
	.irp	n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
	\op	q\n, [x0, #16 * \n]
	.endr
	.endm

	.macro	system number
	mov	x8, #\number
	svc	#0
	.endm

	.text
	.global	_start
_start:	ldr	x0, =signal_stack
	mov	x1, #0
	system	132				// sigaltstack
	.irp	signal, 4, 7, 11		// SIGILL, SIGBUS, SIGSEGV
	mov	x0, #\signal
	ldr	x1, =signal_action
	mov	x2, #0
	mov	x3, #8
	system	134				// rt_sigaction
	.endr
	ldr	x30, =cases

run:	add	x0, x30, #VECTORS
	each_vector ldr
	ldr	x0, =memory
	add	x1, x30, #MEMORY
	copy	8 * MEMORY_WORDS
	ldr	x0, =code
	add	x1, x30, #CODE
	copy	4 * CODE_WORDS
	ldr	x0, =current
	str	x30, [x0]
	ldp	x0, x1, [x30, #8 * 31]
	mov	sp, x0
	msr	nzcv, x1
	ldr	x0, [x30, #THREAD_POINTER]
	msr	tpidr_el0, x0
	clrex
	each_register ldr
	ldr	x30, [x30, #8 * 30]
	b	code

	// The final value of the vector register `spare` is lost.
finish:	fmov	spare, x30
	ldr	x30, =current
	ldr	x30, [x30]
	each_register str
	str	spare, [x30, #8 * 30]
	add	x0, x30, #VECTORS
	each_vector str
	mov	x0, sp
	mrs	x1, nzcv
	stp	x0, x1, [x30, #8 * 31]
	mrs	x0, tpidr_el0
	str	x0, [x30, #THREAD_POINTER]
	add	x0, x30, #MEMORY
	ldr	x1, =memory
	copy	8 * MEMORY_WORDS
	b	next

	// The handler never returns.
caught:	ldr	x30, =current
	ldr	x30, [x30]
	str	x0, [x30, #SIGNAL]

next:	add	x30, x30, #RECORD
	ldr	x9, =cases_end
	cmp	x30, x9
	b.ne	run
	ldr	x1, =cases
1:	mov	x0, #1
	sub	x2, x9, x1
	system	64				// write
	tbz	x0, #63, 2f
	system	93				// exit, with the error
2:	add	x1, x1, x0
	cmp	x1, x9
	b.ne	1b
	mov	x0, #0
	system	93

	.section .subject, "awx"
code:	.space	4 * CODE_WORDS
	b	finish

	.section .memory, "aw"
memory:	.space	8 * MEMORY_WORDS

	.data
	.balign	16
current:
	.quad	0
signal_stack:
	.quad	stack, 0, 65536
signal_action:
	.quad	caught, 0x48000000, 0, 0	// SA_NODEFER | SA_ONSTACK
stack:	.space	65536
cases:	.incbin	"cases.bin"
cases_end:
