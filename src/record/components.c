#include "record/components.h"

#include "core/log.h"
#include "numeric/vector.h"
#include "record/ids.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CHUNK = 4096 };

/* The sines of two angles. A site's channels may miss a direction by the first, 10 degrees, and
 * channels that are summed may differ by the second, 20 degrees. */
static const double MOST_MISS = 0.174, MOST_SPREAD = 0.342;

int sb_component_letter(const char *id)
{
    const char *dot = strrchr(id, '.');
    if (dot && strlen(dot + 1) == 1 && strchr(id, '.') != dot)
        return toupper((unsigned char)dot[1]);
    return *sb_channel_code(id) ? toupper((unsigned char)id[strlen(id) - 1]) : 0;
}

void sb_component_id(const char *id, int letter, char made[SB_ID_BYTES])
{
    const int kept = (int)strlen(id) - (sb_component_letter(id) != 0);
    snprintf(made, SB_ID_BYTES, "%.*s%c", kept, id, letter);
}

sb_range sb_component_run(const sb_source *source, int64_t first)
{
    int64_t end = source->components ? first : source->channel_count;
    while (end < source->channel_count && sb_component_letter(source->channels[end].id) ==
                                              sb_component_letter(source->channels[first].id))
        end++;
    return sb_between(first, end);
}

static bool letter_axis(int letter, double axis[3])
{
    for (int i = 0; i < 3; i++)
        axis[i] = letter == "ENZ"[i];
    return sb_dot(3, axis, axis) > 0;
}

bool sb_channel_axis(const sb_channel *channel, double axis[3])
{
    memcpy(axis, channel->axis, sizeof channel->axis);
    return sb_dot(3, axis, axis) > 0 || letter_axis(sb_component_letter(channel->id), axis);
}

void sb_unit_axis(double azimuth_deg, double dip_deg, double axis[3])
{
    const double azimuth = azimuth_deg * M_PI / 180, dip = dip_deg * M_PI / 180;
    const double parts[] = {cos(dip) * sin(azimuth), cos(dip) * cos(azimuth), -sin(dip)};
    for (int i = 0; i < 3; i++)
        axis[i] = fabs(parts[i]) < 1e-12 ? 0 : parts[i];
}

void sb_axis_angles(const double axis[3], double *azimuth_deg, double *dip_deg)
{
    *azimuth_deg = fmod(atan2(axis[0], axis[1]) * 180 / M_PI + 360, 360);
    *dip_deg = atan2(0 - axis[2], hypot(axis[0], axis[1])) * 180 / M_PI;
}

bool sb_point_alike(const sb_channel *one, const sb_channel *other)
{
    double a[3], b[3];
    return !sb_channel_axis(one, a) || !sb_channel_axis(other, b) ||
           sb_dot(3, a, b) > sqrt(1 - MOST_MISS * MOST_MISS);
}

/* The channels of one instrument share a key. */
typedef struct {
    char key[SB_ID_BYTES];
    int64_t channel, first; /* `first` is the lowest channel with this key */
} member;

static int by_key(const void *a, const void *b)
{
    const member *one = a, *other = b;
    const int order = strcmp(one->key, other->key);
    return order ? order : (one->channel > other->channel) - (one->channel < other->channel);
}

static int by_site(const void *a, const void *b)
{
    const member *one = a, *other = b;
    return one->first == other->first ? by_key(a, b) : one->first > other->first ? 1 : -1;
}

/* Site by site, in the record's order. Traces that are only numbered, as in SEG-Y, share a site if
 * they share a position. */
static member *group_by_site(sb_pool *pool, const sb_source *source)
{
    member *members = SB_NEW(pool, source->channel_count, member);
    if (!members)
        return NULL;
    for (int64_t k = 0; k < source->channel_count; k++) {
        const char *id = source->channels[k].id;
        const double *km = source->channels[k].position_km;
        members[k].channel = k;
        if (sb_id_number(id, &(int64_t){0}) && !*sb_channel_code(id) && isfinite(km[0]))
            snprintf(members[k].key, SB_ID_BYTES, "%.9g %.9g %.9g", km[0], km[1], km[2]);
        else
            sb_component_id(id, '?', members[k].key);
    }
    qsort(members, source->channel_count, sizeof *members, by_key);
    for (member *m = members; m < members + source->channel_count; m++)
        m->first = m > members && strcmp(m->key, m[-1].key) == 0 ? m[-1].first : m->channel;
    qsort(members, source->channel_count, sizeof *members, by_site);
    return members;
}

typedef enum { UNORIENTED, VERTICAL, HORIZONTAL } channel_kind;

static channel_kind kind_of(const sb_channel *channel)
{
    const int letter = sb_component_letter(channel->id);
    double axis[3];
    if (sb_channel_axis(channel, axis))
        return fabs(axis[2]) > M_SQRT1_2 ? VERTICAL : HORIZONTAL;
    return letter && strchr("12RT", letter) ? HORIZONTAL : UNORIENTED;
}

static void warn_of_spread(sb_context *context, const sb_source *source)
{
    const char *first = NULL;
    double reference[3], axis[3];
    for (const sb_channel *c = source->channels; c < source->channels + source->channel_count;
         c++) {
        if (!sb_channel_axis(c, first ? axis : reference))
            continue;
        const double cosine = first ? sb_dot(3, reference, axis) : 1;
        first = first ? first : c->id;
        if (cosine < sqrt(1 - MOST_SPREAD * MOST_SPREAD)) {
            sb_warn(context,
                    "%s and %s differ in azimuth or dip by %.0f degrees, and are summed as if they "
                    "did not: rotate them with --component",
                    first, c->id, acos(fmax(cosine, -1)) * 180 / M_PI);
            return;
        }
    }
}

sb_status sb_like_components(sb_pool *pool, sb_source *source, sb_components *like)
{
    SB_POOL(scratch, pool->context);
    const member *members = group_by_site(&scratch, source);
    int64_t *kept = SB_NEW(&scratch, source->channel_count, int64_t), count = 0, verticals = 0;
    SB_TRY(scratch.status);
    sb_roll horizontals = {0};
    for (int64_t k = 0; k < source->channel_count; k++) {
        verticals += kind_of(&source->channels[k]) == VERTICAL;
        if (kind_of(&source->channels[k]) == HORIZONTAL)
            sb_roll_add(&horizontals, source->channels[k].id);
        else
            kept[count++] = k;
    }
    like->source = source;
    if (verticals > 0 && horizontals.count > 0) {
        sb_warn(pool->context,
                "Left out the horizontal components %s, which cannot be summed with verticals: to "
                "use them, give --component",
                sb_roll_text(&horizontals));
        SB_TRY(sb_source_select(pool, source, kept, count, &like->source));
    }
    for (int64_t i = 1; i < source->channel_count && verticals == 0; i++) {
        const sb_channel *one = &source->channels[members[i - 1].channel],
                         *other = &source->channels[members[i].channel];
        SB_REQUIRE(pool->context,
                   members[i].first != members[i - 1].first || kind_of(one) != HORIZONTAL ||
                       kind_of(other) != HORIZONTAL ||
                       !strchr("NE12RTUVW", sb_component_letter(one->id)),
                   "%s and %s are different components, which cannot be summed: give --channels "
                   "'*%c', or --component",
                   one->id, other->id, sb_component_letter(one->id));
    }
    warn_of_spread(pool->context, like->source);
    *like = (sb_components){like->source, like->source->channel_count};
    return SB_OK;
}

/* One channel of a view, as a weighted sum of a site's. */
typedef struct {
    int count;
    int64_t channels[3];
    double weights[3];
} mixture;

typedef struct {
    sb_source *whole;
    mixture mixtures[];
} rotation;

static void add_multiple(double factor, const double from[3], double to[3])
{
    for (int i = 0; i < 3; i++)
        to[i] += factor * from[i];
}

/* Least squares by Gram and Schmidt. It takes first the channel that explains most, and stops when
 * nothing is left, so that a gap in a channel that is not needed does no harm. The site's axes need
 * not be at right angles. */
static bool find_mixture(const sb_source *source, const member *site, int64_t count,
                         const double wanted[3], mixture *mix)
{
    double rest[3] = {wanted[0], wanted[1], wanted[2]}, basis[3][3], recipes[3][3];
    for (*mix = (mixture){0}; mix->count < 3 && sb_dot(3, rest, rest) > 1e-10; mix->count++) {
        const int n = mix->count;
        double best = 1e-6;
        mix->channels[n] = -1;
        for (const member *m = site; m < site + count; m++) {
            double axis[3], recipe[3] = {n == 0, n == 1, n == 2};
            if (!sb_channel_axis(&source->channels[m->channel], axis))
                continue;
            for (int j = 0; j < n; j++) {
                const double share = sb_dot(3, axis, basis[j]) / sb_dot(3, basis[j], basis[j]);
                add_multiple(-share, basis[j], axis);
                add_multiple(-share, recipes[j], recipe);
            }
            const double length = sqrt(sb_dot(3, axis, axis));
            if (length < MOST_MISS || fabs(sb_dot(3, axis, rest)) <= best * length)
                continue;
            best = fabs(sb_dot(3, axis, rest)) / length;
            mix->channels[n] = m->channel;
            memcpy(basis[n], axis, sizeof axis);
            memcpy(recipes[n], recipe, sizeof recipe);
        }
        if (mix->channels[n] < 0)
            break;
        const double share = sb_dot(3, rest, basis[n]) / sb_dot(3, basis[n], basis[n]);
        add_multiple(-share, basis[n], rest);
        add_multiple(share, recipes[n], mix->weights);
    }
    return sb_dot(3, rest, rest) < MOST_MISS * MOST_MISS;
}

/* A channel that someone else has rotated may have only its letter to say so. */
static bool find_rotated(const sb_source *source, const member *site, int64_t count, int letter,
                         mixture *mix)
{
    for (const member *m = site; m < site + count; m++) {
        const sb_channel *channel = &source->channels[m->channel];
        *mix = (mixture){1, {m->channel}, {1}};
        if (sb_component_letter(channel->id) == letter && !sb_channel_axis(channel, (double[3]){0}))
            return true;
    }
    return false;
}

static sb_status read_mixture(sb_context *context, sb_source *whole, const mixture *mix,
                              sb_range samples, sb_precision precision, void *values)
{
    if (mix->count == 1 && mix->weights[0] == 1)
        return whole->read(
            context, whole,
            &(sb_block){{mix->channels[0], 1}, samples, precision, samples.count, values});
    for (int64_t done = 0; done < samples.count; done += CHUNK) {
        const sb_range part = sb_overlap((sb_range){samples.first + done, CHUNK}, samples);
        double one[CHUNK], sum[CHUNK];
        for (int i = 0; i < mix->count; i++) {
            SB_TRY(whole->read(context, whole,
                               &(sb_block){{mix->channels[i], 1}, part, SB_DOUBLE, CHUNK, one}));
            for (int64_t t = 0; t < part.count; t++)
                sum[t] = (i ? sum[t] : 0) + mix->weights[i] * one[t];
        }
        sb_convert(part.count, SB_DOUBLE, sum, precision, sb_real_at(values, precision, done));
    }
    return SB_OK;
}

static sb_status read_rotated(sb_context *context, sb_source *view, const sb_block *block)
{
    const rotation *turned = view->state;
    for (int64_t k = 0; k < block->channels.count; k++)
        SB_TRY(read_mixture(context, turned->whole, &turned->mixtures[block->channels.first + k],
                            block->samples, block->precision,
                            sb_real_at(block->values, block->precision, k * block->stride)));
    return SB_OK;
}

/* One component of a site, and the channel that describes it. */
static bool make_component(const sb_source *source, const sb_component_request *request,
                           const member *site, int64_t count, int index, mixture *mix,
                           sb_channel *made)
{
    const int letter = (unsigned char)request->letters[index];
    *made = source->channels[site->channel];
    if (!letter_axis(letter, made->axis))
        request->aim(request->user, site->channel, letter, made->axis);
    if (!find_mixture(source, site, count, made->axis, mix) &&
        !find_rotated(source, site, count, letter, mix))
        return false;
    sb_component_id(source->channels[site->channel].id, letter, made->id);
    made->polarity = mix->count == 1 ? source->channels[mix->channels[0]].polarity : 0;
    return true;
}

sb_status sb_rotate_components(sb_pool *pool, sb_source *source,
                               const sb_component_request *request, sb_components *rotated)
{
    SB_POOL(scratch, pool->context);
    const int letters = (int)strlen(request->letters);
    const int64_t most = letters * source->channel_count;
    const member *members = group_by_site(&scratch, source), *end = members + source->channel_count;
    sb_source *made = SB_NEW(pool, 1, sb_source);
    int64_t *site_of = SB_NEW(pool, most, int64_t);
    sb_channel *channels = SB_NEW(pool, most, sb_channel);
    rotation *turned = sb_allocate(pool, 1, (int64_t)(sizeof *turned + most * sizeof(mixture)));
    SB_TRY(scratch.status);
    SB_TRY(pool->status);
    sb_roll lacking = {0};
    int64_t count = 0, sites = 0;
    for (int index = 0; index < letters; index++) {
        sites = 0;
        for (const member *site = members, *next = site; site < end; site = next) {
            while (next < end && next->first == site->first)
                next++;
            bool whole = true;
            for (int i = 0; i < letters - request->optional && whole; i++)
                whole = make_component(source, request, site, next - site, i,
                                       &turned->mixtures[count], &channels[count]);
            if (!whole && index == 0)
                sb_roll_add(&lacking, source->channels[site->channel].id);
            if (whole && make_component(source, request, site, next - site, index,
                                        &turned->mixtures[count], &channels[count]))
                site_of[count++] = sites;
            sites += whole;
        }
    }
    SB_REQUIRE(pool->context, count > 0,
               "%s needs the components %.*s, and no site has channels that span them (the first "
               "is %s): give all the components, with their azimuths and dips in --stations unless "
               "their codes end in Z, N and E",
               request->option, letters - request->optional, request->letters,
               source->channels->id);
    if (lacking.count > 0)
        sb_warn(pool->context,
                "%s leaves out the sites of %s, which lack a component or its azimuth and dip",
                request->option, sb_roll_text(&lacking));
    *made = *source;
    made->pool = (sb_pool){.context = pool->context};
    made->channel_count = count;
    made->channels = channels;
    made->components = sb_format(pool, "%s", request->letters);
    made->read = read_rotated;
    made->state = turned;
    turned->whole = source;
    *rotated = (sb_components){made, sites, site_of};
    return pool->status;
}
