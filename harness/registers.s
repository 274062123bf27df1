// Moves registers between the processor and a `struct context`. A test's own file names three
// registers that the test does not use: `context`, `target` and `spare`.

	.equ	STACK, 248
	.equ	FLAGS, 256
	.equ	THREAD_POINTER, 264
	.equ	ENTRY, 272
	.equ	HAS_VECTORS, 280
	.equ	PSTATE, 288
	.equ	ENTERS_DIRECTLY, 296
	.equ	SYNDROME, 304
	.equ	HARNESS, 320
	.equ	VECTORS, 512
	.equ	TARGETS, 1024
	.equ	FAULT_COUNT, 1280
	.equ	ACKNOWLEDGES, 1288
	.equ	FAULTS, 1312

	// What a C function must keep, at x0.
	.macro	harness_registers op
	.irp	n, 18,19,20,21,22,23,24,25,26,27,28,29,30
	\op	x\n, [x0, #HARNESS + 8 * (\n - 18)]
	.endr
	.irp	n, 8,9,10,11,12,13,14,15
	\op	d\n, [x0, #HARNESS + 128 + 8 * (\n - 8)]
	.endr
	.endm

	.macro	vector_registers op
	ldr	x1, [x0, #HAS_VECTORS]
	cbz	x1, 9f
	.irp	n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
	\op	q\n, [x0, #VECTORS + 16 * \n]
	.endr
9:
	.endm

	.macro	general_registers op
	.irp	n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30
	.if	(HARNESS_OWNS >> \n & 1) == 0
	\op	x\n, [context, #8 * \n]
	.endif
	.endr
	.endm

	// From a call with the context in x0, to the test's registers with its first address in `target`.
	.macro	switch_to_test
	harness_registers str
	mov	x1, sp
	mrs	x2, tpidr_el0
	stp	x1, x2, [x0, #HARNESS + 104]
	vector_registers ldr
	ldr	x1, [x0, #STACK]
	mov	sp, x1
	ldp	x1, x2, [x0, #FLAGS]
	msr	nzcv, x1
	msr	tpidr_el0, x2
	clrex
	mov	context, x0
	general_registers ldr
	ldr	target, [context, #ENTRY]
	.endm

	// Leaves the context in x0.
	.macro	switch_to_harness
	general_registers str
	mov	x0, context
	mov	x1, sp
	str	x1, [x0, #STACK]
	mrs	x1, nzcv
	mrs	x2, tpidr_el0
	stp	x1, x2, [x0, #FLAGS]
	vector_registers str
	ldp	x1, x2, [x0, #HARNESS + 104]
	mov	sp, x1
	msr	tpidr_el0, x2
	harness_registers ldr
	.endm
