// Enters a test at EL0. Each end of its code holds `br spare`.

	.include "registers.s"

	.pushsection .text
	.balign	4
	.global	enter
enter:	switch_to_test
	adr	spare, 1f
	br	target
1:	switch_to_harness
	ret
	.popsection
