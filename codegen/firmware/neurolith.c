#include "neurolith.h"

/* A full queue of parameters drains in about 16,400 cycles, and a read takes at least 3. */
#define MOST_POLLS 100000u

neurolith_result_t neurolith_open(neurolith_t *device, uintptr_t base) {
    device->base = base;
    if (neurolith_read(device, NEUROLITH_REG_IDENTITY) != NEUROLITH_IDENTITY ||
        neurolith_read(device, NEUROLITH_REG_VERSION) != NEUROLITH_VERSION) {
        return NEUROLITH_NOT_FOUND;
    }
    const uint32_t format = neurolith_read(device, NEUROLITH_REG_FORMAT);
    device->channels = format & 0xFFFu;
    device->classes = format >> 12 & 0xFFFu;
    neurolith_flush(device);
    return NEUROLITH_OK;
}

uint32_t neurolith_status(const neurolith_t *device) {
    return neurolith_read(device, NEUROLITH_REG_STATUS);
}

uint64_t neurolith_hash(const neurolith_t *device) {
    const uint64_t high = neurolith_read(device, NEUROLITH_REG_HASH_HIGH);
    return high << 32 | neurolith_read(device, NEUROLITH_REG_HASH_LOW);
}

neurolith_errors_t neurolith_errors(const neurolith_t *device) {
    const uint32_t all = neurolith_read(device, NEUROLITH_REG_ERRORS);
    const neurolith_errors_t errors = {(uint8_t)all, (uint8_t)(all >> 8), (uint8_t)(all >> 16),
                                       (uint8_t)(all >> 24)};
    return errors;
}

void neurolith_flush(const neurolith_t *device) {
    neurolith_write(device, NEUROLITH_REG_CONTROL, NEUROLITH_CONTROL_FLUSH);
}

void neurolith_enable_interrupt(const neurolith_t *device, bool enable) {
    neurolith_write(device, NEUROLITH_REG_INTERRUPT, enable);
}

neurolith_result_t neurolith_send(const neurolith_t *device, const int32_t *counts, bool starts_segment) {
    const uint32_t status = neurolith_status(device);
    if (status & NEUROLITH_STATUS_OVERRUN) return NEUROLITH_OVERRUN;
    if (!(status & NEUROLITH_STATUS_LOADED)) return NEUROLITH_NO_MODEL;
    if (!(status & NEUROLITH_STATUS_ROOM)) return NEUROLITH_AGAIN;
    if (starts_segment) neurolith_write(device, NEUROLITH_REG_CONTROL, NEUROLITH_CONTROL_SEGMENT);
    for (uint32_t channel = 0; channel < device->channels; channel++) {
        const bool last = channel + 1 == device->channels;
        neurolith_write(device, last ? NEUROLITH_REG_LAST_SAMPLE : NEUROLITH_REG_SAMPLE, (uint32_t)counts[channel]);
    }
    return NEUROLITH_OK;
}

neurolith_result_t neurolith_receive(const neurolith_t *device, int32_t *scores, uint32_t *winner) {
    if (!(neurolith_status(device) & NEUROLITH_STATUS_DECIDED)) return NEUROLITH_AGAIN;
    for (uint32_t index = 0; index < device->classes; index++) {
        scores[index] = (int32_t)neurolith_read(device, NEUROLITH_REG_RESULT);
    }
    *winner = neurolith_read(device, NEUROLITH_REG_RESULT);
    return NEUROLITH_OK;
}

static bool await_status(const neurolith_t *device, uint32_t flag) {
    for (uint32_t polls = 0; polls < MOST_POLLS; polls++) {
        if (neurolith_status(device) & flag) return true;
    }
    return false;
}

neurolith_result_t neurolith_load_word(const neurolith_t *device, uint32_t word, bool last) {
    if (!(neurolith_status(device) & NEUROLITH_STATUS_RELOADABLE)) return NEUROLITH_NOT_RELOADABLE;
    if (!await_status(device, NEUROLITH_STATUS_ROOM)) return NEUROLITH_STUCK;
    neurolith_write(device, last ? NEUROLITH_REG_LAST_PARAMETER : NEUROLITH_REG_PARAMETER, word);
    return !last || await_status(device, NEUROLITH_STATUS_DRAINED) ? NEUROLITH_OK : NEUROLITH_STUCK;
}

neurolith_result_t neurolith_load(const neurolith_t *device, const uint32_t *image, size_t words) {
    if (words < 3) return NEUROLITH_REFUSED;
    neurolith_flush(device);
    for (size_t index = 0; index < words; index++) {
        const neurolith_result_t result = neurolith_load_word(device, image[index], index + 1 == words);
        if (result != NEUROLITH_OK) return result;
    }
    /* An image ends with its model's hash. */
    const uint64_t hash = (uint64_t)image[words - 2] << 32 | image[words - 1];
    const bool taken = (neurolith_status(device) & NEUROLITH_STATUS_LOADED) && neurolith_hash(device) == hash;
    return taken ? NEUROLITH_OK : NEUROLITH_REFUSED;
}
