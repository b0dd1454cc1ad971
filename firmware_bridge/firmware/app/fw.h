/* What the library's files share. Each calls only the port and the files that stand above it here.
 * The build writes fw_settings.h for one bundle. With no bundle, CHANNELS is 0. */
#ifndef FW_H
#define FW_H

#include "fw_frames.h"
#include "fw_settings.h"
#include "myo_firmware.h"

/* Only in MODE_CONTROL does the ADC feed the controller, and only there does the hand see its decisions. */
enum { MODE_IDLE, MODE_CONTROL, MODE_STREAM, MODE_TEST };

/* fw_queue.c: samples on their way from the ADC's interrupt to the main loop. */
void fw_queue_reset(uint32_t channels);
uint32_t fw_queue_length(void);
/* The oldest sample, which stays until fw_queue_drop. */
const uint16_t *fw_queue_oldest(void);
void fw_queue_drop(void);
/* If the queue has overflowed: empties it, and returns how many samples that has cost. */
uint32_t fw_queue_recover(void);

/* fw_control.c, which is empty with no bundle. fw_control_init returns whether the self-test passed. */
enum { ORDER_REPORT, ORDER_STOP, ORDER_RESUME, ORDER_RELEASE, ORDER_LOCK, ORDER_UNLOCK };
int fw_control_init(void);
void fw_control_start(uint32_t mode);
void fw_control_samples(void);
int32_t fw_control_state(void);
int fw_control_locked(void);
void fw_control_tick(uint32_t mode, int32_t elapsed_ms);
/* These write a reply's payload at `to` and return its end, or NULL if the request was malformed. */
uint8_t *fw_control_order(uint32_t mode, uint32_t order, uint8_t *to);
uint8_t *fw_control_test(const uint8_t *codes, uint32_t length, uint8_t *to);
uint8_t *fw_control_time_network(uint8_t *to);

/* fw_modes.c. fw_enter_mode returns 0, and changes nothing, if the board or the image is unable. */
typedef struct {
    const myo_board *board;
    uint32_t ticked; /* When the hand last had its step. */
    uint8_t mode, self_test_passed;
} fw_status;
extern fw_status fw;
int fw_enter_mode(uint32_t mode, uint32_t millihertz, uint32_t channels);

/* fw_requests.c */
int fw_request_waiting(void);
void fw_answer_request(void);
void fw_stream_samples(void);

#endif
