/* A scene file as a source. */
#include "core/log.h"
#include "ingest/scene_keys.h"
#include "parallel/memory.h"
#include "parallel/team.h"
#include "synth/scene.h"
#include "tables/stations.h"

#include <math.h>
#include <seisbeam/scene.h>
#include <stdio.h>
#include <string.h>

enum { MOST_SENSORS = 1000000, MOST_WAVES = 100000, DIFFUSE_WAVES = 60 };

typedef struct {
    sb_context *context;
    sb_ini ini;
    sb_scene scene;
    const char *stations, *coordinate_units;
} scene_file;

/* Refuses by the line of a key, or of the heading if the key is left to its default. */
#define REQUIRE_KEY(file, section, key, condition, ...)                                            \
    do {                                                                                           \
        if (!(condition))                                                                          \
            return sb_ini_blame((file)->context, &(file)->ini, line_of(section, key),              \
                                SB_FAIL((file)->context, SB_INVALID, __VA_ARGS__));                \
    } while (0)

static int line_of(const sb_ini_section *section, const char *key)
{
    const sb_ini_entry *entry = sb_ini_find(section, key);
    return entry ? entry->line : section->line;
}

static sb_status read_record(scene_file *file, const sb_ini_section *section)
{
    sb_scene *scene = &file->scene;
    const sb_key keys[] = {{"rate", &sb_positive_type, &scene->sample_rate_hz},
                           {"seconds", &sb_positive_type, &scene->seconds},
                           {"start", &sb_time_type, &scene->start},
                           {"seed", &sb_count_type, &scene->seed},
                           {0}};
    return sb_read_keys(file->context, &file->ini, section, keys);
}

/* A key that the layout would ignore is a mistake. */
static sb_status check_layout(const scene_file *file, const sb_ini_section *section)
{
    const sb_array_layout layout = file->scene.layout;
    const bool listed = file->stations, spaced = layout == SB_GRID || layout == SB_LINE;
    const struct {
        const char *key, *owner;
        bool applies;
    } uses[] = {{"layout", "an array without a station table", !listed},
                {"sensors", "an array without a station table", !listed},
                {"aperture", "layout = disc or clusters", !listed && !spaced},
                {"spacing", "layout = line or grid", spaced},
                {"azimuth", "layout = line or grid", spaced},
                {"columns", "layout = grid", layout == SB_GRID},
                {"coordinate-units", "a station table", listed}};
    for (int i = 0; i < SB_COUNT(uses); i++)
        REQUIRE_KEY(file, section, uses[i].key,
                    uses[i].applies || !sb_ini_find(section, uses[i].key),
                    "%s is for %s: remove it, or change the array", uses[i].key, uses[i].owner);
    return SB_OK;
}

static sb_status read_array(scene_file *file, const sb_ini_section *section)
{
    sb_scene *scene = &file->scene;
    static const char *const layouts[] = {[SB_DISC] = "disc",
                                          [SB_GRID] = "grid",
                                          [SB_LINE] = "line",
                                          [SB_CLUSTERS] = "clusters",
                                          NULL};
    const sb_key keys[] = {{"layout", &sb_choice_type, &scene->layout, .choices = layouts},
                           {"sensors", &sb_count_type, &scene->sensors},
                           {"aperture", &sb_positive_type, &scene->aperture_km},
                           {"spacing", &sb_positive_type, &scene->spacing_km},
                           {"azimuth", &sb_number_type, &scene->azimuth_deg},
                           {"columns", &sb_count_type, &scene->columns},
                           {"stations", &sb_text_type, &file->stations},
                           {"coordinate-units", &sb_text_type, &file->coordinate_units},
                           {"self-noise", &sb_level_type, &scene->self_noise},
                           {"gain-error", &sb_level_type, &scene->gain_error},
                           {0}};
    SB_TRY(sb_read_keys(file->context, &file->ini, section, keys));
    if (scene->layout == SB_CLUSTERS && !sb_ini_find(section, "sensors"))
        scene->sensors = 525;
    if (scene->layout == SB_CLUSTERS && !sb_ini_find(section, "aperture"))
        scene->aperture_km = 200;
    return check_layout(file, section);
}

/* A negative time counts back from the record's end, so that it follows --seconds. */
static double from_start(const sb_scene *scene, double time_s)
{
    return time_s < 0 ? scene->seconds + time_s : time_s;
}

static sb_status check_noise(const scene_file *file, const sb_ini_section *section,
                             const sb_scene_noise *noise)
{
    const sb_interval band = noise->band_hz, window = noise->window_s;
    const double nyquist = file->scene.sample_rate_hz / 2;
    REQUIRE_KEY(file, section, "band",
                band.low == band.high ||
                    (0 < band.low && band.low < band.high && band.high <= nyquist),
                "the band must rise from above 0 to at most %g Hz, half the rate", nyquist);
    REQUIRE_KEY(file, section, "window",
                window.low < window.high || !sb_ini_find(section, "window"),
                "the window, %g/%g, must end after it starts", window.low, window.high);
    REQUIRE_KEY(file, section, "waves", noise->waves <= MOST_WAVES,
                "a section may have at most %d waves", MOST_WAVES);
    if (window.low >= file->scene.seconds)
        sb_warn(file->context, "%s line %d: this noise starts after the record's %g s",
                file->ini.path, section->line, file->scene.seconds);
    return SB_OK;
}

static sb_status read_noise(scene_file *file, const sb_ini_section *section)
{
    sb_scene *scene = &file->scene;
    sb_scene_noise *noise = &scene->noises[scene->noise_count++];
    *noise = (sb_scene_noise){.back_azimuth_deg = {0, 360}, .amplitude = 1};
    const sb_key keys[] = {{"baz", &sb_span_type, &noise->back_azimuth_deg},
                           {"slowness", &sb_slowness_span_type, &noise->slowness_s_per_km, true},
                           {"waves", &sb_count_type, &noise->waves},
                           {"amplitude", &sb_level_type, &noise->amplitude},
                           {"band", &sb_pair_type, &noise->band_hz},
                           {"window", &sb_pair_type, &noise->window_s},
                           {0}};
    SB_TRY(sb_read_keys(file->context, &file->ini, section, keys));
    sb_interval *sector = &noise->back_azimuth_deg, *window = &noise->window_s;
    if (sector->high < sector->low) /* through north */
        sector->high = sector->low + sb_wrap_degrees(sector->high - sector->low);
    *window = (sb_interval){from_start(scene, window->low), from_start(scene, window->high)};
    const bool diffuse =
        sector->low < sector->high || noise->slowness_s_per_km.low < noise->slowness_s_per_km.high;
    if (noise->waves == 0)
        noise->waves = diffuse ? DIFFUSE_WAVES : 1;
    return check_noise(file, section, noise);
}

static sb_status read_signal(scene_file *file, const sb_ini_section *section)
{
    sb_scene *scene = &file->scene;
    sb_scene_signal *signal = &scene->signals[scene->signal_count++];
    signal->amplitude = 1;
    const sb_key keys[] = {
        {"baz", &sb_number_type, &signal->direction.back_azimuth_deg, true},
        {"slowness", &sb_slowness_bound_type, &signal->direction.slowness_s_per_km, true},
        {"time", &sb_number_type, &signal->time_s, true},
        {"frequency", &sb_positive_type, &signal->frequency_hz, true},
        {"amplitude", &sb_number_type, &signal->amplitude},
        {0}};
    SB_TRY(sb_read_keys(file->context, &file->ini, section, keys));
    REQUIRE_KEY(file, section, "frequency", signal->frequency_hz <= scene->sample_rate_hz / 6,
                "a pulse of %g Hz needs a rate of at least %g Hz: raise that, or lower this",
                signal->frequency_hz, 6 * signal->frequency_hz);
    signal->time_s = from_start(scene, signal->time_s);
    if (signal->time_s < 0 || signal->time_s >= scene->seconds)
        sb_warn(file->context, "%s line %d: this signal, at %g s, lies outside the record's %g s",
                file->ini.path, section->line, signal->time_s, scene->seconds);
    return SB_OK;
}

typedef struct {
    const char *name;
    sb_status (*read)(scene_file *file, const sb_ini_section *section);
    bool is_wave; /* may repeat, and is read once the record's rate and length are settled */
} section_kind;

static const section_kind kinds[] = {{"record", read_record},
                                     {"array", read_array},
                                     {"noise", read_noise, true},
                                     {"signal", read_signal, true}};

static sb_status read_sections(scene_file *file, bool waves)
{
    int first_line[SB_COUNT(kinds)] = {0};
    for (int64_t i = 0; i < file->ini.count; i++) {
        const sb_ini_section *section = &file->ini.sections[i];
        int kind = 0;
        while (kind < SB_COUNT(kinds) && strcmp(kinds[kind].name, section->name) != 0)
            kind++;
        REQUIRE_KEY(file, section, "", kind < SB_COUNT(kinds),
                    "a scene has no [%s]: its sections are [record], [array], [noise] and "
                    "[signal] (a job file is for seisbeam run)",
                    section->name);
        REQUIRE_KEY(file, section, "", kinds[kind].is_wave || !first_line[kind],
                    "[%s] is also on line %d: join the two", section->name, first_line[kind]);
        first_line[kind] = section->line;
        if (kinds[kind].is_wave == waves)
            SB_TRY(kinds[kind].read(file, section));
    }
    return SB_OK;
}

static sb_status override(scene_file *file, const sb_scene_options *options)
{
    sb_scene *scene = &file->scene;
    SB_REQUIRE(file->context, options->sensors >= 0 && options->seconds >= 0,
               "--sensors and --seconds must be positive");
    SB_REQUIRE(file->context, !(options->sensors && file->stations),
               "--sensors cannot change the station table of %s: leave it out", options->file);
    scene->sensors = options->sensors ? options->sensors : scene->sensors;
    scene->seconds = options->seconds > 0 ? options->seconds : scene->seconds;
    scene->seed = options->seed ? options->seed : scene->seed;
    SB_REQUIRE(file->context, scene->sensors <= MOST_SENSORS,
               "%s: a scene may have at most %d sensors", options->file, MOST_SENSORS);
    return SB_OK;
}

static sb_status read_scene(sb_pool *pool, const sb_scene_options *options, scene_file *file)
{
    SB_REQUIRE(pool->context, options->file, "no scene file is named");
    SB_TRY(sb_ini_read(pool, options->file, &file->ini));
    file->scene = (sb_scene){.sample_rate_hz = 20,
                             .seconds = 600,
                             .start = sb_utc_date(2020, 1, 1),
                             .seed = 1,
                             .sensors = 100,
                             .aperture_km = 10,
                             .spacing_km = 0.1,
                             .azimuth_deg = 90,
                             .noises = SB_NEW(pool, file->ini.count, sb_scene_noise),
                             .signals = SB_NEW(pool, file->ini.count, sb_scene_signal)};
    SB_TRY(pool->status);
    SB_TRY(read_sections(file, false));
    SB_TRY(override(file, options));
    return read_sections(file, true);
}

/* A table may give a whole id, NET.STA or a bare station. */
static void complete_id(const char *name, char id[SB_ID_BYTES])
{
    static const char *const endings[] = {"..HHZ", "..HHZ", ".HHZ", ""};
    int dots = 0;
    for (const char *at = name; *at && dots < 3; at++)
        dots += *at == '.';
    snprintf(id, SB_ID_BYTES, "%s%s%s", dots ? "" : "XX.", name, endings[dots]);
}

static bool has_channels(const sb_stations *stations, int64_t index)
{
    const char *name = stations->epochs[index].name;
    const size_t length = strlen(name);
    for (int64_t i = sb_max(index - 1, 0); i < sb_min(index + 2, stations->count); i++)
        if (strncmp(stations->epochs[i].name, name, length) == 0 &&
            stations->epochs[i].name[length] == '.')
            return true;
    return false;
}

/* A station that is listed for several epochs is taken once, and its channels stand for it. */
static sb_status place_stations(sb_pool *pool, const scene_file *file, sb_source **source)
{
    sb_stations *stations;
    SB_TRY(sb_stations_read(pool, file->stations, file->coordinate_units, &stations));
    const int64_t listed = stations->count;
    sb_site *sites = SB_NEW(pool, listed, sb_site);
    SB_TRY(pool->status);
    SB_TRY(sb_source_create(pool->context, listed, source));
    sb_source *made = *source;
    made->channel_count = 0;
    for (int64_t i = 0; i < listed; i++) {
        char *id = made->channels[made->channel_count].id;
        complete_id(stations->epochs[i].name, id);
        if (!has_channels(stations, i) && sb_find_channel(made, id, 0) < 0)
            sites[made->channel_count++] = stations->epochs[i].sensor.site;
    }
    SB_TRY(sb_place_channels(pool->context, made, sites, NULL));
    return sb_require_positions(pool->context, made);
}

static sb_status synthesise(sb_context *context, const sb_scene_options *options, int64_t memory,
                            sb_source **source)
{
    SB_POOL(pool, context);
    scene_file file = {.context = context};
    SB_TRY(read_scene(&pool, options, &file));
    if (file.stations) {
        SB_TRY(place_stations(&pool, &file, source));
        file.scene.sensors = (*source)->channel_count;
    } else {
        SB_TRY(sb_source_create(context, file.scene.sensors, source));
        sb_scene_place(&file.scene, *source);
    }
    const sb_status status = sb_scene_record(context, &file.scene, memory, *source);
    if (status != SB_OK)
        return SB_FAIL(context, status, "%s: %s", options->file, sb_context_error(context));
    return SB_OK;
}

sb_status sb_source_synthesise(sb_context *context, const sb_scene_options *options,
                               sb_source **source)
{
    SB_TIMED(context, SB_STAGE_OPEN);
    *source = NULL;
    const sb_status status =
        sb_agree(context, synthesise(context, options, sb_source_memory(context), source));
    if (status != SB_OK) {
        sb_source_destroy(*source);
        *source = NULL;
    }
    return status;
}
