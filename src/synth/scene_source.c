/* What a scene's sensors record: the ground's motion times their gain, plus their own noise. */
#include "numeric/vector.h"
#include "synth/scene_waves.h"

/* One channel's part of one frame. Reads seldom end where frames do, so these are kept. */
typedef struct {
    int64_t channel, frame;
    float *samples; /* NULL until it is first filled */
} slot;

typedef struct {
    sb_stream gains, own_noises;
    float gain_error, self_noise;
    sb_waves *waves;
    int64_t slot_count;
    slot *slots;
} recorder;

static void fill(const recorder *state, const sb_source *source, const slot *part)
{
    const int64_t hop = sb_waves_hop(state->waves), k = part->channel;
    const float *motion = sb_waves_at(state->waves, part->frame, source->channels[k].position_km);
    float error;
    sb_normals(state->gains, k, 1, &error);
    const float gain = 1 + state->gain_error * error, level = state->self_noise;
    if (level > 0)
        sb_normals(sb_branch(state->own_noises, k), part->frame * hop, hop, part->samples);
    for (int64_t t = 0; t < hop; t++)
        part->samples[t] = gain * motion[t] + (level > 0 ? level * part->samples[t] : 0);
}

/* NULL if memory is out. */
static const float *frame_samples(sb_source *source, int64_t channel, int64_t frame)
{
    const recorder *state = source->state;
    slot *part = &state->slots[channel % state->slot_count];
    if (part->samples && part->channel == channel && part->frame == frame)
        return part->samples;
    if (!part->samples)
        part->samples = SB_NEW(&source->pool, float, sb_waves_hop(state->waves));
    part->channel = channel;
    part->frame = frame;
    if (part->samples)
        fill(state, source, part);
    return part->samples;
}

static sb_status read_scene(sb_context *context, sb_source *source, const sb_block *block)
{
    (void)context;
    const int64_t hop = sb_waves_hop(((const recorder *)source->state)->waves);
    for (int64_t frame = block->samples.first / hop; frame * hop < sb_end(block->samples);
         frame++) {
        const sb_range part = sb_overlap(block->samples, (sb_range){frame * hop, hop});
        for (int64_t k = 0; k < block->channels.count; k++) {
            const float *samples = frame_samples(source, block->channels.first + k, frame);
            SB_TRY(source->pool.status);
            sb_convert(part.count, SB_SINGLE, samples + part.first - frame * hop, block->precision,
                       sb_real_at(block->values, block->precision,
                                  k * block->stride + part.first - block->samples.first));
        }
    }
    return SB_OK;
}

sb_status sb_scene_record(sb_context *context, const sb_scene *scene, int64_t memory,
                          sb_source *source)
{
    source->sample_rate_hz = scene->sample_rate_hz;
    source->sample_count =
        sb_length_samples((sb_length){.seconds = scene->seconds}, scene->sample_rate_hz);
    source->start = scene->start;
    SB_REQUIRE(context,
               source->sample_count > 0 &&
                   sb_product(source->sample_count, scene->sensors) < INT64_C(1) << 42,
               "%.10g seconds at %.10g Hz on %lld sensors is %s: change seconds or rate",
               scene->seconds, scene->sample_rate_hz, (long long)scene->sensors,
               source->sample_count > 0 ? "over 16 TiB" : "less than a sample");
    recorder *state = source->state = SB_NEW(&source->pool, recorder, 1);
    SB_TRY(source->pool.status);
    *state = (recorder){.gains = sb_scene_stream(scene, SB_DRAW_GAINS),
                        .own_noises = sb_scene_stream(scene, SB_DRAW_SELF_NOISE),
                        .gain_error = (float)scene->gain_error,
                        .self_noise = (float)scene->self_noise};
    SB_TRY(sb_waves_create(&source->pool, scene, source, &memory, &state->waves));
    const int64_t slot_bytes = sb_waves_hop(state->waves) * (int64_t)sizeof(float);
    state->slot_count = sb_clamp(memory / slot_bytes, 1, scene->sensors);
    state->slots = SB_NEW(&source->pool, slot, state->slot_count);
    source->read = read_scene;
    return source->pool.status;
}
