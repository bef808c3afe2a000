/* What a scene's sensors record: the ground's motion times their gain, plus their own noise. */
#include "record/tile_cache.h"
#include "synth/scene_waves.h"

typedef struct {
    sb_stream gains, own_noises;
    float gain_error, self_noise;
    sb_waves *waves;
    const sb_channel *channels;
    float *noise;
    sb_cache *frames; /* reads seldom end where frames do */
} recorder;

static sb_status record_frame(void *user, const sb_block *block)
{
    const recorder *state = user;
    const int64_t k = block->channels.first, hop = sb_waves_hop(state->waves);
    const float *motion =
        sb_waves_at(state->waves, block->samples.first / hop, state->channels[k].position_km);
    float error;
    sb_normals(state->gains, k, 1, &error);
    const float gain = 1 + state->gain_error * error, level = state->self_noise;
    if (level > 0)
        sb_normals(sb_branch(state->own_noises, k), block->samples.first, hop, state->noise);
    for (int64_t t = 0; t < block->samples.count; t++)
        ((double *)block->values)[t] = gain * motion[t] + (level > 0 ? level * state->noise[t] : 0);
    return SB_OK;
}

/* Every channel is visited before the frame changes, which is quickest. */
static sb_status read_scene(sb_context *context, sb_source *source, const sb_block *block)
{
    (void)context;
    const recorder *state = source->state;
    const int64_t hop = sb_waves_hop(state->waves);
    for (int64_t first = block->samples.first / hop * hop; first < sb_end(block->samples);
         first += hop) {
        const sb_block part = sb_block_part(block, block->channels,
                                            sb_overlap(block->samples, (sb_range){first, hop}));
        SB_TRY(sb_cache_read(state->frames, &part));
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
    recorder *state = source->state = SB_NEW(&source->pool, 1, recorder);
    SB_TRY(source->pool.status);
    *state = (recorder){.gains = sb_scene_stream(scene, SB_DRAW_GAINS),
                        .own_noises = sb_scene_stream(scene, SB_DRAW_SELF_NOISE),
                        .gain_error = (float)scene->gain_error,
                        .self_noise = (float)scene->self_noise,
                        .channels = source->channels};
    SB_TRY(sb_waves_create(&source->pool, scene, source, &memory, &state->waves));
    const int64_t hop = sb_waves_hop(state->waves);
    const int64_t bytes = sb_min(memory, scene->sensors * hop * (int64_t)sizeof(double));
    const sb_cache_plan plan = {
        scene->sensors, {0, source->sample_count}, hop, 1, bytes, record_frame, state};
    state->noise = SB_NEW(&source->pool, hop, float);
    source->read = read_scene;
    return sb_cache_create(&source->pool, &plan, &state->frames);
}
