/* myo_dense for Cortex-M55 and M85: 16 multiply-accumulates an instruction, in a loop that masks its own
 * tail. It is assembly because compilers do not yet make such a loop from intrinsics. */
#ifndef MYO_DENSE_HELIUM_H
#define MYO_DENSE_HELIUM_H

/* It needs every register, so it is a whole function. VMLADAVA sums into even registers only, and VLDRB.S32
 * and VSTRB.32 address through low ones only.
 *
 *   r0 the quad    r1 the input    r2 the output    r3 a row's length    r11 that, up to a multiple of 16
 *   r4, r5, r7, r9 four rows    r6, r8, r10, r12 their sums    q2 the zero point    [sp] the output's end */
__attribute__((naked)) MYO_KERNEL void myo_dense_tuned(const myo_matrix *matrix MYO_UNUSED,
                                                       const int8_t *in MYO_UNUSED, int8_t *out MYO_UNUSED)
{
    __asm__("ldrd r3, r12, [r0]\n" /* inputs, outputs */
            "add r12, r2\n"
            "push {r4-r11, lr}\n"
            "push {r12}\n"
            "ldr r4, [r0, #8]\n" /* zero */
            "vdup.32 q2, r4\n"
            "ldrd r0, r4, [r0, #16]\n" /* quads, weights */
            "add r11, r3, #15\n"
            "bic r11, r11, #15\n"
            "1: add r5, r4, r3\n"
            "add r7, r5, r3\n"
            "add r9, r7, r3\n"
            "ldm r0, {r6, r8, r10, r12}\n"
            "dlstp.8 lr, r3\n"
            "2: vldrb.8 q0, [r1], #16\n"
            "vldrb.8 q1, [r4], #16\n"
            "vmladava.s8 r6, q0, q1\n"
            "vldrb.8 q1, [r5], #16\n"
            "vmladava.s8 r8, q0, q1\n"
            "vldrb.8 q1, [r7], #16\n"
            "vmladava.s8 r10, q0, q1\n"
            "vldrb.8 q1, [r9], #16\n"
            "vmladava.s8 r12, q0, q1\n"
            "letp lr, 2b\n"
            /* myo_rescale and myo_saturate, on the four sums at once. */
            "vmov q0[2], q0[0], r6, r10\n"
            "vmov q0[3], q0[1], r8, r12\n"
            "vldrw.32 q1, [r0, #16]\n"
            "vqrdmulh.s32 q0, q0, q1\n"
            "vshr.s32 q1, q0, #31\n"
            "vadd.i32 q0, q0, q1\n"
            "vldrb.s32 q1, [r0, #32]\n"
            "vrshl.s32 q0, q0, q1\n"
            "vadd.i32 q0, q0, q2\n"
            "vqmovnb.s32 q0, q0\n"
            "vqmovnb.s16 q0, q0\n"
            "vstrb.32 q0, [r2], #4\n"
            "add r0, #36\n"
            "sub r1, r11\n"
            "sub r4, r9, r11\n"
            "add r4, r3\n"
            "ldr r5, [sp]\n"
            "cmp r2, r5\n"
            "blo 1b\n"
            "pop {r3-r11, pc}");
}

#endif
