# Litmus tests and their harness, written by `eyot run --emit`.
#
#   make        builds the tests
#   make run    runs them, and writes litmus7's format to run.log
#
# Then, where eyot is:  eyot audit TESTS --log run.log
#
# The tests of el0/ are programs for Linux. Those of el1/ and el2/ are images for QEMU's `virt` machine.

ifeq ($(shell uname -sm),Linux aarch64)
CC = cc
RUNNER =
else
CC = aarch64-linux-gnu-gcc
RUNNER = qemu-aarch64
endif
CFLAGS = -O2
QEMU = qemu-system-aarch64
# For KVM: make run ACCELERATOR="-accel kvm -cpu host"
ACCELERATOR = $(EMULATION)
# The seconds after which an image is taken to hang.
PATIENCE = 600

include settings.mk

PROGRAMS = $(patsubst %.c,%.bin,$(sort $(wildcard el0/*.c)))
EL1_IMAGES = $(patsubst %.c,%.elf,$(sort $(wildcard el1/*.c)))
EL2_IMAGES = $(patsubst %.c,%.elf,$(sort $(wildcard el2/*.c)))
MACHINE = timeout --foreground $(PATIENCE) $(QEMU) -smp $(CORES) $(QEMU_FLAGS)

all: $(PROGRAMS) $(EL1_IMAGES) $(EL2_IMAGES)

run: all
	: > run.log
	for test in $(PROGRAMS); do echo $$test; $(RUNNER) ./$$test >> run.log || echo "$$test failed"; done
	for test in $(EL1_IMAGES); do echo $$test; $(MACHINE) $(EL1_MACHINE) $(ACCELERATOR) -kernel $$test < /dev/null >> run.log || echo "$$test failed"; done
	for test in $(EL2_IMAGES); do echo $$test; $(MACHINE) $(EL2_MACHINE) $(EMULATION) -kernel $$test < /dev/null >> run.log || echo "$$test failed"; done
	@grep -E '^(skipped|hang|error):' run.log || true

%.user.o: %.c
	$(CC) $(CFLAGS) $(USER_FLAGS) -c $< -o $@
%.system.o: %.c
	$(CC) $(CFLAGS) $(SYSTEM_FLAGS) -c $< -o $@
%.system.o: %.s
	$(CC) -c $< -o $@

%.bin: %.c harness/common.user.o harness/user.user.o
	$(CC) $(CFLAGS) $(USER_FLAGS) -Iharness $^ $(USER_LINK_FLAGS) -o $@
%.elf: %.c harness/common.system.o harness/system.system.o harness/boot.system.o
	$(CC) $(CFLAGS) $(SYSTEM_FLAGS) -Iharness $^ $(SYSTEM_LINK_FLAGS) -T harness/system.ld -o $@

clean:
	rm -f harness/*.o el0/*.bin el1/*.elf el2/*.elf

.PHONY: all run clean
.SECONDARY:
