// Starts each core of QEMU's `virt` machine, at EL1 or EL2, with the MMU on.
//
// The harness's own tables map it to itself. They also show all physical memory, and the devices
// below it, from WINDOW up. src/run/tables.rs gives the test's tables the first of these mappings.

	.equ	IMAGE, 0x40200000
	.equ	TABLE, 3
	.equ	NORMAL_BLOCK, 0x701			// attribute 0, inner shareable, accessed
	.equ	DEVICE_BLOCK, 0x41d | 3 << 53		// attribute 7, never executed
	.equ	STACK_SHIFT, 16

	.macro	translate el, control
	ldr	x0, =harness_tables
	msr	ttbr0_el\el, x0
	mov	x0, #0xff
	msr	mair_el\el, x0
	ldr	x0, =\control
	msr	tcr_el\el, x0
	.endm

	.section .text.boot, "ax"
	.global	_start
_start:	msr	spsel, #1
	mov	x0, #3 << 20				// no trap on vector registers
	msr	cpacr_el1, x0
	translate 1, 0x200803510			// 48 bits in, 40 out, write-back, no TTBR1
	ldr	x1, =0x34d5d985				// MMU and caches on; EL0 may maintain caches, wait and mask
	orr	x1, x1, #1 << 9
	mrs	x0, currentel
	tbz	x0, #3, 1f
	translate 2, 0x80823510
	mov	x0, #0x33ff
	msr	cptr_el2, x0
	tlbi	alle2
	dsb	nsh
	isb
	ldr	x0, =0x30c51835
	msr	sctlr_el2, x0
1:	tlbi	vmalle1
	dsb	nsh
	isb
	msr	sctlr_el1, x1
	isb
	mrs	x0, mpidr_el1
	and	x0, x0, #0xff
	ldr	x1, =stacks + (1 << STACK_SHIFT)
	add	x1, x1, x0, lsl #STACK_SHIFT
	mov	sp, x1
	b	run_core

	.data
	.balign	4096
	.global	harness_tables
harness_tables:
	.quad	low + TABLE, window + TABLE
	.balign	4096
low:	.quad	0, image + TABLE
	.balign	4096
image:	.quad	0
	.irp	block, 0, 1, 2, 3
	.quad	IMAGE + (\block << 21) + NORMAL_BLOCK
	.endr
	.balign	4096
window:	.quad	DEVICE_BLOCK
	.irp	gigabyte, 1, 2, 3, 4
	.quad	(\gigabyte << 30) + NORMAL_BLOCK
	.endr
	.balign	4096

	.bss
	.balign	16
stacks:	.space	16 << STACK_SHIFT
