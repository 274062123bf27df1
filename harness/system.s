// Enters a test on bare metal, and takes its exceptions. The harness runs at the level that the
// machine starts in, EL1 or EL2. Each end of the test's code holds `brk #END`, which goes there.

	.include "registers.s"

	.equ	END, 0xe07
	.equ	BREAKPOINT, 0x3c

	.pushsection .text

	.macro	leave_level el
	msr	elr_el\el, target
	msr	spsr_el\el, spare
	eret
	.endm

	.balign	4
	.global	enter
enter:	switch_to_test
	ldr	spare, [context, #ENTERS_DIRECTLY]
	cbnz	spare, 1f
	ldr	spare, [context, #PSTATE]
	.if	LEVEL == 1
	leave_level 1
	.else
	leave_level 2
	.endif
	// An exception return would use up the link and status registers that the test starts with.
1:	ldr	spare, [context, #PSTATE]
	tbnz	spare, #0, 2f
	msr	spsel, #0
2:	msr	daif, spare
	br	target

	.macro	finish el
finish_\el:
	switch_to_harness
	mrs	x1, esr_el\el
	mrs	x2, elr_el\el
	stp	x1, x2, [x0, #SYNDROME]
	mrs	x1, spsr_el\el
	str	x1, [x0, #PSTATE]
	ret
	.endm

	.macro	go_to_target el, slot
	ldr	target, [context, #TARGETS + 8 * (16 * (\el - 1) + \slot)]
	br	target
	.endm

	// No vector changes the flags, or a register of the test.
	.macro	synchronous el, slot
	.balign	128
	mrs	spare, esr_el\el
	lsr	target, spare, #26
	sub	target, target, #BREAKPOINT
	cbz	target, finish_\el
	ldr	target, [context, #FAULT_COUNT]
	add	target, target, #1
	str	target, [context, #FAULT_COUNT]
	tbnz	target, #6, end_thread
	add	target, context, target, lsl #5
	str	spare, [target, #FAULTS + 8]
	mrs	spare, elr_el\el
	str	spare, [target, #FAULTS]
	mrs	spare, far_el\el
	str	spare, [target, #FAULTS + 16]
	mov	spare, #\el
	str	spare, [target, #FAULTS + 24]
	go_to_target \el, \slot
	.endm

	.macro	interrupt el, slot
	.balign	128
	ldr	spare, [context, #ACKNOWLEDGES]
	cbz	spare, 1f
	mrs	spare, icc_iar1_el1
	msr	icc_eoir1_el1, spare
1:	go_to_target \el, \slot
	.endm

	.macro	level el
	.balign	2048
	.global	vectors_\el, skip_\el, retry_\el
vectors_\el:
	.irp	slot, 0, 4, 8, 12
	synchronous \el, \slot
	interrupt \el, (\slot + 1)
	.balign	128
	b	unexpected
	.balign	128
	b	unexpected
	.endr
	finish	\el
	// After a call, the link register is already past the instruction.
skip_\el:
	mrs	target, esr_el\el
	lsr	target, target, #26
	sub	target, target, #0x15
	lsr	target, target, #1
	cbz	target, retry_\el
	mrs	target, elr_el\el
	add	target, target, #4
	msr	elr_el\el, target
retry_\el:
	eret
	.endm

	level	1
	level	2

	.global	touch, touch_as_el0, end_thread, unexpected
	// These load from the address that the context has for x0.
touch_as_el0:
	ldr	target, [context]
	ldtrb	wzr, [target]
	b	end_thread
touch:	ldr	target, [context]
	ldrb	wzr, [target]
end_thread:
	brk	#END
unexpected:
	brk	#END + 1
	.popsection
