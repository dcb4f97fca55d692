/* The platform for running the driver and the bridge on this machine, against bus.cpp. */
#define _POSIX_C_SOURCE 200809L
#include <assert.h>
#include <stdio.h>
#include <unistd.h>

#include "bridge.h"
#include "neurolith_image.h"
#include "neurolith_model.h"

typedef uint32_t (*read_t)(uint32_t);
typedef void (*write_t)(uint32_t, uint32_t);

static read_t bus_read;
static write_t bus_write;
static uint8_t input[64];
static ssize_t input_size, input_next;

uint32_t neurolith_read(const neurolith_t *device, uint32_t offset) {
    return device->base == NEUROLITH_BASE_ADDRESS ? bus_read(offset) : 0;
}

void neurolith_write(const neurolith_t *device, uint32_t offset, uint32_t value) {
    assert(device->base == NEUROLITH_BASE_ADDRESS);
    bus_write(offset, value);
}

bool bridge_port_read(uint8_t *byte) {
    if (input_next == input_size) return false;
    *byte = input[input_next++];
    return true;
}

/* Every other try finds the port full. */
bool bridge_port_write(uint8_t byte) {
    static bool full;
    full = !full;
    return !full && putchar(byte) != EOF;
}

int run_bridge(read_t reader, write_t writer) {
    bus_read = reader;
    bus_write = writer;
    assert(bridge_start(NEUROLITH_BASE_ADDRESS) == NEUROLITH_OK);
    while ((input_size = read(STDIN_FILENO, input, sizeof input)) > 0) {
        for (input_next = 0; bridge_poll();) {
        }
        fflush(stdout);
    }
    return 0;
}

/* Prints the names in hexadecimal, then the decisions on the counts of standard input. Frames are
 * sent until the queues are full, as a program with other work would. */
int run_driver(read_t reader, write_t writer) {
    static const uint32_t image[NEUROLITH_IMAGE_WORDS] = NEUROLITH_IMAGE;
    static const char names[2][3][64] = {NEUROLITH_CLASS_NAMES, NEUROLITH_CHANNEL_NAMES};
    static const double scales[2][3] = {NEUROLITH_CHANNEL_OFFSETS, NEUROLITH_CHANNEL_LSBS};
    bus_read = reader;
    bus_write = writer;
    assert(scales[0][2] == 0.0 && scales[1][2] == 1.0);
    for (size_t index = 0; index < sizeof names; index++) printf("%02x", ((const unsigned char *)names)[index]);

    neurolith_t device;
    int32_t counts[NEUROLITH_CHANNELS] = {0}, scores[NEUROLITH_CLASSES];
    uint32_t winner;
    assert(neurolith_open(&device, 0x1000) == NEUROLITH_NOT_FOUND);
    assert(neurolith_open(&device, NEUROLITH_BASE_ADDRESS) == NEUROLITH_OK);
    assert(neurolith_hash(&device) == NEUROLITH_MODEL_HASH);
    assert(neurolith_receive(&device, scores, &winner) == NEUROLITH_AGAIN);
    assert(neurolith_load(&device, image, NEUROLITH_IMAGE_WORDS - 1) == NEUROLITH_REFUSED);
    assert(neurolith_send(&device, counts, true) == NEUROLITH_NO_MODEL);
    assert(neurolith_load(&device, image, NEUROLITH_IMAGE_WORDS) == NEUROLITH_OK);

    for (int word = 0; word < 3000; word++) neurolith_write(&device, NEUROLITH_REG_SAMPLE + (word % 3 == 2 ? 4u : 0u), 0);
    assert(neurolith_send(&device, counts, true) == NEUROLITH_OVERRUN);
    neurolith_flush(&device);

    bool more = true, was_full = false;
    while (more) {
        more = scanf("%d %d %d", &counts[0], &counts[1], &counts[2]) == 3;
        if (more && neurolith_send(&device, counts, false) == NEUROLITH_OK) continue;
        was_full = was_full || more;
        for (int poll = 0; poll < 5000; poll++) {
            if (neurolith_receive(&device, scores, &winner) != NEUROLITH_OK) continue;
            printf("\n[%d, %d, %d] %u", scores[0], scores[1], scores[2], winner);
            poll = 0;
        }
        assert(!more || neurolith_send(&device, counts, false) == NEUROLITH_OK);
    }
    const neurolith_errors_t errors = neurolith_errors(&device);
    assert(was_full && errors.bad_frames == 0 && errors.early_reads == 0 && errors.unserved_frames == 0);
    return 0;
}
