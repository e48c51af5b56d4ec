package dev.tenure.internal.policy.schedule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.TenureException;
import dev.tenure.annotations.IfNull;
import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.StartAt;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.model.Anchor;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.policy.Policy;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ScheduleTest {

    @ParameterizedTest
    @CsvSource({
        "UTC, 12-31, ANCHOR, P1Y, 2024-02-29, 2025-02-28T00:00:00Z",
        "UTC, 12-31, ANCHOR, P4Y, 2024-02-29, 2028-02-29T00:00:00Z",
        "UTC, 12-31, ANCHOR, P2W, 2024-02-20 10:00:00.5, 2024-03-05T10:00:00.5Z",
        "UTC, 12-31, MONTH_END, P1M, 2024-01-31, 2024-03-01T00:00:00Z",
        "UTC, 03-31, YEAR_END, P1Y, 2024-03-31 23:59:59, 2025-04-01T00:00:00Z",
        "UTC, 03-31, YEAR_END, P1Y, 2024-04-01, 2026-04-01T00:00:00Z",
        "UTC, 02-29, YEAR_END, P0D, 2023-02-10, 2023-03-01T00:00:00Z",
        "Europe/Berlin, 12-31, ANCHOR, P1D, 2024-03-30 12:00:00, 2024-03-31T10:00:00Z",
        "Europe/Berlin, 12-31, ANCHOR, PT24H, 2024-03-30 12:00:00, 2024-03-31T11:00:00Z",
        "Europe/Berlin, 12-31, ANCHOR, P1DT1H, 2024-01-01 00:00:00+05:30, 2024-01-01T19:30:00Z",
        "America/Sao_Paulo, 12-31, ANCHOR, P1Y, 2017-10-15, 2018-10-15T03:00:00Z",
        "UTC, 12-31, ANCHOR, P100Y, 0044-03-15 BC, 0057-03-15T00:00:00Z",
        "UTC, 12-31, ANCHOR, P1Y, infinity, +200000-01-01T00:00:00Z"
    })
    void dateIsAnchorPlusPeriodByTheCalendar(
            String zone, String yearEnd, StartAt startAt, String period, String stored, Instant expected) {
        Schedule schedule = new Schedule(new Declarations(List.of(), List.of(), zone, yearEnd, List.of()));
        Instant anchor = schedule.anchor(new Anchor(new DateInput(List.of(), "at"), null), ValueKind.TIMESTAMP, stored);
        Policy policy = new Policy(
                "p",
                Policy.Kind.PURGE,
                "E",
                "at",
                period,
                startAt,
                "",
                List.of(),
                List.of(),
                List.of(),
                IfNull.WAIT,
                KeyScope.RECORD,
                false);
        assertThat(schedule.purgeDate(policy, RowClock.of(anchor, true))).isEqualTo(expected);
    }

    @ParameterizedTest
    @ValueSource(strings = {"P", "PT", "T1H", "5Y", "P-1Y", "-P1Y", "P1H", "P1.5Y", "P99999Y", "P99999999999D"})
    void periodThatIsNotOneIsRefused(String text) {
        assertThatThrownBy(() -> TimeSpan.parse(text)).isInstanceOf(TenureException.class);
    }

    @ParameterizedTest
    @CsvSource({"P365D, P1Y, true", "P1Y, P365D, false", "P12M, P1Y, false", "P1M, P30D, true"})
    void shorterPeriodIsOneThatCanEndSooner(String next, String before, boolean shorter) {
        assertThat(TimeSpan.parse(next).canEndBefore(TimeSpan.parse(before))).isEqualTo(shorter);
    }
}
