/* Framing, on datagrams and on a TCP stream, and what makes a body bad. */
#include "tests/support/m20_frames.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

#define JSON_BODY JSON_ITEMS("'BasicStatus':{'MotionState':17}")
#define XML_BODY XML_ITEMS("<BasicStatus><MotionState>17</MotionState></BasicStatus>")

static void expect_everywhere(const struct buffer *bytes, size_t reports, enum refusal cause)
{
    struct decoded ways[] = {
        m20_decode_bytes(bytes->data, bytes->size),
        m20_decode_stream(bytes->data, bytes->size, bytes->size),
        m20_decode_stream(bytes->data, bytes->size, 1),
    };
    for (size_t i = 0; i < LENGTH_OF(ways); i++) {
        assert_int_equal(decoded_count(&ways[i]), reports);
        assert_int_equal(ways[i].refusal_count > 0, cause != REFUSAL_NONE);
    }
    assert_int_equal(ways[0].cause, cause);
    for (size_t i = 0; i < LENGTH_OF(ways); i++)
        decoded_done(&ways[i]);
}

static void both_syncs_and_any_reserved_bytes_are_taken(void **state)
{
    CLEANUP(buffer_done) struct buffer bytes = { 0 };
    frame_append_text(&bytes, JSON_BODY);
    frame_append_text(&bytes, XML_BODY);
    bytes.data[1] = (char)0x90;
    memmove(bytes.data + 10, bytes.data, 4);
    expect_everywhere(&bytes, 2, REFUSAL_NONE);
}

static void a_body_may_be_padded_to_any_length(void **state)
{
    /* With the second length, the header holds a sync at its third byte. */
    static const size_t sizes[] = { UINT16_MAX, 0x90EB };
    static const char *const texts[] = { JSON_BODY, XML_BODY };
    for (size_t i = 0; i < LENGTH_OF(sizes) * LENGTH_OF(texts); i++) {
        CLEANUP(buffer_done) struct buffer bytes = { 0 };
        frame_append_text(&bytes, texts[i % 2]);
        while (bytes.size < 16 + sizes[i / 2])
            buffer_append_char(&bytes, bytes.size % 2 ? '\0' : '\n');
        bytes.data[4] = (char)sizes[i / 2];
        bytes.data[5] = (char)(sizes[i / 2] >> 8);
        expect_everywhere(&bytes, 1, REFUSAL_NONE);
    }
}

static void a_cut_frame_gives_no_report_and_spares_the_next(void **state)
{
    static const char *const texts[] = { JSON_BODY, XML_BODY };
    for (size_t i = 0; i < LENGTH_OF(texts); i++) {
        for (size_t kept = 1; kept < 16 + strlen(texts[i]); kept++) {
            CLEANUP(buffer_done) struct buffer bytes = { 0 };
            frame_append_text(&bytes, texts[i]);
            bytes.size = kept;
            CLEANUP(decoded_done) struct decoded alone = m20_decode_bytes(bytes.data, bytes.size);
            assert_int_equal(alone.result, -EBADMSG);
            assert_int_equal(alone.cause, REFUSAL_TRUNCATED);

            frame_append_text(&bytes, JSON_ITEMS("'ErrorList':[]"));
            CLEANUP(decoded_done) struct decoded whole = m20_decode_bytes(bytes.data, bytes.size);
            assert_non_null(json_member(decoded_report(&whole, 0), "alerts"));
            assert_int_not_equal(whole.cause, REFUSAL_NONE);
            expect_everywhere(&bytes, 1, whole.cause);
        }
    }
}

static void a_lying_length_costs_one_frame(void **state)
{
    static const uint8_t lengths[][2] = { { 0, 0 }, { 20, 0 }, { 0xFF, 0xFF } };
    for (size_t i = 0; i < LENGTH_OF(lengths); i++) {
        CLEANUP(buffer_done) struct buffer bytes = { 0 };
        frame_append_text(&bytes, JSON_BODY);
        frame_append_text(&bytes, JSON_BODY);
        memcpy(bytes.data + 4, lengths[i], 2);
        expect_everywhere(&bytes, 1, REFUSAL_TRUNCATED);
        CLEANUP(decoded_done) struct decoded decoded = m20_decode_bytes(bytes.data, bytes.size);
        assert_int_equal(decoded.refusal_count, 1);
    }
}

static void junk_and_an_unknown_format_are_counted(void **state)
{
    CLEANUP(buffer_done) struct buffer bytes = { 0 };
    buffer_append_text(&bytes, "noise\xEB\x91");
    frame_append_text(&bytes, JSON_BODY);
    expect_everywhere(&bytes, 1, REFUSAL_MALFORMED);

    buffer_clear(&bytes);
    frame_append_text(&bytes, JSON_BODY);
    frame_append_text(&bytes, JSON_BODY);
    bytes.data[8] = 2;
    expect_everywhere(&bytes, 1, REFUSAL_MALFORMED);
}

static void tls_and_dtls_are_named_with_the_cure(void **state)
{
    static const uint8_t records[][7] = { { 0x15, 3, 3, 0, 2, 2, 70 }, { 0x16, 0xFE, 0xFD } };
    for (size_t i = 0; i < LENGTH_OF(records); i++) {
        CLEANUP(decoded_done) struct decoded datagram = m20_decode_bytes(records[i], sizeof records[i]);
        assert_int_equal(datagram.cause, REFUSAL_ENCRYPTED_LINK);
        assert_non_null(strstr(datagram.reason, "enableTls = false"));
        CLEANUP(decoded_done) struct decoded stream = m20_decode_stream(records[i], sizeof records[i], 1);
        assert_int_equal(stream.cause, REFUSAL_ENCRYPTED_LINK);
    }
}

static void any_split_of_a_spoilt_stream_gives_every_good_frame(void **state)
{
    for (int round = 0; round < 300; round++) {
        CLEANUP(buffer_done) struct buffer bytes = { 0 };
        size_t good = 0;
        for (int i = 0; i < 12; i++) {
            size_t start = bytes.size;
            frame_append_text(&bytes, random_below(2) ? JSON_BODY : XML_BODY);
            random_fill(bytes.data + start + 6, 2);
            size_t harm = random_below(4);
            if (harm == 0)
                bytes.size = start + random_below(bytes.size - start);
            else if (harm == 1)
                random_fill(bytes.data + start, bytes.size - start);
            else
                good++;
        }
        CLEANUP(decoded_done) struct decoded whole = m20_decode_bytes(bytes.data, bytes.size);
        CLEANUP(decoded_done) struct decoded split = m20_decode_stream(bytes.data, bytes.size, 0);
        assert_int_equal(decoded_count(&whole), good);
        assert_true(cJSON_Compare(whole.reports, split.reports, true));
    }
}

static void bad_bodies_are_refused_with_their_cause(void **state)
{
    static const struct {
        const char *body;
        enum refusal cause;
    } cases[] = {
        { JSON_ITEMS("'BasicStatus':{'Version':STD}"), REFUSAL_MALFORMED },
        { JSON_ITEMS("'ErrorList':[{'errorCode':1,}]"), REFUSAL_MALFORMED },
        { JSON_BODY "x", REFUSAL_MALFORMED },
        { "{'Other':{}}", REFUSAL_MALFORMED },
        { "[1]", REFUSAL_MALFORMED },
        { "{'PatrolDevice':1}", REFUSAL_WRONG_TYPE },
        { "{'PatrolDevice':{'Items':null}}", REFUSAL_WRONG_TYPE },
        { JSON_ITEMS("'ErrorList':null"), REFUSAL_WRONG_TYPE },
        { JSON_ITEMS("'ErrorList':''"), REFUSAL_WRONG_TYPE },
        { JSON_ITEMS("'BasicStatus':[]"), REFUSAL_WRONG_TYPE },
        { JSON_ITEMS("'BasicStatus':{},'GPS':1"), REFUSAL_WRONG_TYPE },
        { XML_ITEMS("<ErrorList>none</ErrorList>"), REFUSAL_WRONG_TYPE },
        { XML_ITEMS("<GPS/><GPS/>"), REFUSAL_WRONG_TYPE },
        { XML_ITEMS("<GPS></CPU>"), REFUSAL_MALFORMED },
        { XML_ITEMS("<a>&nbsp;</a>"), REFUSAL_MALFORMED },
        { "<!DOCTYPE PatrolDevice>" XML_BODY, REFUSAL_MALFORMED },
        { "<PatrolDevice><Items>", REFUSAL_TRUNCATED },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        CLEANUP(decoded_done) struct decoded decoded = m20_decode_text(cases[i].body);
        if (decoded.result == 0 || decoded.cause != cases[i].cause)
            fail_msg("%s gave %s", cases[i].body, refusal_name(decoded.cause));
    }
}

static enum refusal cause_at_depth(bool xml, int depth)
{
    CLEANUP(buffer_done) struct buffer body = { 0 };
    for (int i = 0; i < depth; i++)
        buffer_append_text(&body, xml ? "<PatrolDevice>" : i < depth - 1 ? "{'PatrolDevice':" : "{");
    for (int i = 0; i < depth; i++)
        buffer_append_text(&body, xml ? "</PatrolDevice>" : "}");
    CLEANUP(decoded_done) struct decoded decoded = m20_decode_text(buffer_text(&body));
    return decoded.cause;
}

static void nesting_stops_at_32_levels(void **state)
{
    for (int xml = 0; xml <= 1; xml++) {
        assert_int_equal(cause_at_depth(xml, 32), REFUSAL_NONE);
        assert_int_equal(cause_at_depth(xml, 33), REFUSAL_TOO_DEEP);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_syncs_and_any_reserved_bytes_are_taken),
        cmocka_unit_test(a_body_may_be_padded_to_any_length),
        cmocka_unit_test(a_cut_frame_gives_no_report_and_spares_the_next),
        cmocka_unit_test(a_lying_length_costs_one_frame),
        cmocka_unit_test(junk_and_an_unknown_format_are_counted),
        cmocka_unit_test(tls_and_dtls_are_named_with_the_cure),
        cmocka_unit_test(any_split_of_a_spoilt_stream_gives_every_good_frame),
        cmocka_unit_test(bad_bodies_are_refused_with_their_cause),
        cmocka_unit_test(nesting_stops_at_32_levels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
