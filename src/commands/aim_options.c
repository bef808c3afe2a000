/* The options that aim at a source, lay out a grid of sources, and rotate and align the channels.
 */
#include "commands/command.h"
#include "settings/aim_settings.h"

static sb_status parse_region(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    sb_strings parts;
    double *edges = SB_NEW(pool, 4, double);
    SB_TRY(sb_split_text(pool, text, strchr(text, '/') ? "/" : ",", &parts));
    for (int i = 0; i < 4; i++)
        SB_REQUIRE(pool->context, parts.count == 4 && sb_parse_number(parts.items[i], &edges[i]),
                   "expected LAT1/LAT2/LON1/LON2 in degrees, or X1/X2/Y1/Y2 in km");
    *(sb_numbers *)value = (sb_numbers){edges, 4};
    return SB_OK;
}

static void format_region(sb_text *text, const sb_option *row, const void *value)
{
    (void)row;
    const sb_numbers *edges = value;
    for (int64_t i = 0; i < edges->count; i++)
        sb_append_exactly(text, i ? "/" : "", edges->items[i]);
}

static const sb_option_type region_type = {"numbers", "A1/A2/B1/B2", parse_region, format_region};

#define AIM(name, type, field) SB_OPTION(name, type, sb_aim_settings, field)

const sb_option sb_aim_rows[] = {
    {AIM("source", sb_numbers_type, source), .placeholder = "LAT,LON,DEPTH",
     .help = "Aim at this point: X,Y,DEPTH where the sensors have x and y. Distances are in km, "
             "and depth is below sea level."},
    {AIM("event", sb_path_type, event),
     .help = "Or at the earthquake in this QuakeML or SAC file, or in the headers of the "
             "recording's folder of SAC files."},
    {AIM("phase", sb_text_type, phase), .placeholder = "NAME",
     .help = "The wave whose travel times to take from iasp91: P, the default, or S, pP, PcP, "
             "PKIKP and others. It also chooses among those of --model and --travel-times."},
    {AIM("velocity", sb_positive_type, velocity_km_per_s), .placeholder = "KM/S",
     .help = "In place of iasp91: straight rays at this speed."},
    {AIM("model", sb_path_type, model),
     .help = "Or first arrivals through flat layers: a table of their tops and velocities."},
    {AIM("travel-times", sb_path_type, travel_times),
     .help = "Or a table of distances, depths and times."},
    {0},
};

#define REGION(name, type, field) SB_OPTION(name, type, sb_region_settings, field)

const sb_option sb_region_rows[] = {
    {REGION("region", region_type, region),
     .help = "Where to seek sources: two latitudes and two longitudes or, where the sensors have x "
             "and y, two x and two y in km."},
    {REGION("step", sb_positive_type, step_km), .placeholder = "KM",
     .help = "Between the points of the grid."},
    {REGION("depth", sb_numbers_type, depth_km), .placeholder = "KM", .needs = "region",
     .help = "Below sea level: a value, a list or FROM:TO:STEP. By default, the source's."},
    {0},
};

const sb_option sb_component_rows[] = {
    {SB_OPTION("component", sb_choice_type, sb_component_settings, component),
     .choices = (const char *const[]){"auto", "Z", "N", "E", "R", "T", "L", "Q", NULL},
     .help = "Rotate each site's channels to up, north, east, radial, transverse, or along or "
             "across the ray. By default the channels are taken as they are."},
    {SB_OPTION("incidence", sb_positive_type, sb_component_settings, incidence_deg),
     .needs = "component L or Q", .placeholder = "DEG",
     .help = "Of the ray, from the vertical. By default it follows from the slowness and "
             "--surface-velocity."},
    {0},
};

#define ALIGN(name, type, field) SB_OPTION(name, type, sb_align_settings, field)

const sb_option sb_align_rows[] = {
    {ALIGN("align", sb_window_type, window),
     .help = "Measure each channel's lag, sign and gain against the beam on the arrival here, and "
             "allow for them."},
    {ALIGN("align-band", sb_band_type, band), .needs = "align",
     .help = "Measure them in this band, in Hz."},
    {ALIGN("max-lag", sb_seconds_type, max_lag_s), .needs = "align",
     .help = "The greatest lag to try. By default, a quarter of that window."},
    {ALIGN("alignment", sb_path_type, file), .placeholder = "EARLIER.h5",
     .help = "Or take them from an earlier output."},
    {0},
};
