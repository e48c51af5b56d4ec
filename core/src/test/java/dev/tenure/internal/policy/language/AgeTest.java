package dev.tenure.internal.policy.language;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.StatementException;
import dev.tenure.policy.Policy;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The ways to write an age, and the period that each stands for. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class AgeTest {
    private final Offline offline = new Offline();

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            PURGE  | DATEDIFF(day, left_on, CURRENT_DATE) > 90                        | P90D
            PURGE  | datediff(year, left_on, date_part('year', CURRENT_DATE)) > 20    | P20Y
            PURGE  | DATEDIFF('month', left_on, getdate()) >= 18                      | P18M
            PURGE  | DATEDIFF(now(), left_on) > 30                                    | P30D
            PURGE  | TIMESTAMPDIFF(WEEK, left_on, now()) > 2                          | P14D
            PURGE  | DATE_PART('day', CURRENT_DATE - left_on) > 365                   | P365D
            PURGE  | extract(day from now() - seen_at) > 7                            | P7D
            PURGE  | extract(epoch from now() - seen_at) > 3600                       | PT3600S
            PURGE  | CURRENT_DATE - left_on > 5 * 365                                 | P1825D
            PURGE  | 30 < CURRENT_DATE - seen_at::date                                | P30D
            PURGE  | left_on < CURRENT_DATE - 10                                      | P10D
            PURGE  | left_on < now() - INTERVAL '5 years'                             | P5Y
            PURGE  | left_on <= now() - INTERVAL '5' YEAR                             | P5Y
            PURGE  | left_on < now() - INTERVAL 2 MONTH                               | P2M
            PURGE  | left_on < now()::date - '1 year 6 mons'::interval                | P1Y6M
            PURGE  | left_on + INTERVAL '1 day 12 hours' < CURRENT_TIMESTAMP          | P1DT12H
            PURGE  | now() > left_on + 3 * INTERVAL 'P1Y'                             | P3Y
            PURGE  | age(left_on) > INTERVAL '2 years'                                | P2Y
            PURGE  | age(now(), left_on) >= '2 years'                                 | P2Y
            PURGE  | date_part('year', age(left_on)) >= 18                            | P18Y
            PURGE  | left_on < DATEADD(year, -7, GETDATE())                           | P7Y
            PURGE  | NOT (left_on > localtimestamp - INTERVAL '1 quarter')            | P3M
            PURGE  | left_on < CURRENT_DATE                                           | P0D
            PURGE  | left_on < now() - INTERVAL '1 year' + INTERVAL '1 month'         | P11M
            RETAIN | DATEDIFF(day, left_on, date_part('day', CURRENT_DATE)) < 90      | P90D
            RETAIN | DATEDIFF(day, left_on, CURRENT_DATE) <= 90                       | P91D
            RETAIN | CURRENT_DATE - left_on <= 90                                     | P91D
            RETAIN | extract(year from age(left_on)) <= 5                             | P6Y
            RETAIN | left_on > now() - INTERVAL '10 years'                            | P10Y
            RETAIN | left_on >= now() - INTERVAL '1 year 6 months'                    | P1Y7M
            RETAIN | (left_on IS NULL OR left_on + INTERVAL '2 years' > now())        | P2Y
            """)
    void ageGivesPeriod(String kind, String age, String period) {
        Policy policy = offline.compile(
                        "CREATE " + kind + " p AS SELECT * FROM customer WHERE level = 'Gold' AND " + age)
                .policy();

        assertThat(policy.period()).isEqualTo(period);
        assertThat(policy.from()).isEqualTo(age.contains("seen_at") ? "SEEN_AT" : "LEFT_ON");
        assertThat(policy.when()).isEqualTo("LEVEL = 'Gold'");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            date_part('month', age(left_on)) > 18                   | not the whole age
            date_part('day', age(left_on)) > 90                     | not the whole age
            date_part('year', now() - seen_at) > 1                  | not the whole age
            extract(year from now()) - extract(year from left_on) > 1 | not the whole age
            DATEDIFF(day, CURRENT_DATE, left_on) > 90               | before the anchor
            left_on < now() + INTERVAL '1 year'                     | before the anchor
            left_on > now() - INTERVAL '1 year'                     | selects young rows
            left_on = CURRENT_DATE - 5                              | not the age of one column
            age(left_on) > '1 year' OR level = 'x'                  | not the age of one column
            age(left_on) > '1 year' OR seen_at IS NULL              | not the age of one column
            age(left_on) > '1 year' AND age(seen_at) > '1 year'     | second age
            age(left_on) > INTERVAL '1.5 years'                     | whole units
            age(left_on) > INTERVAL '5 m'                           | no unit of time
            age(left_on) > INTERVAL '10001 years'                   | 10,000 years
            now() > DATE '2030-01-01'                               | whole units
            CURRENT_DATE - 1 > 5                                    | no anchor
            age(name) > '1 year'                                    | is no date
            age(left_on) > '1 year' AND seen_at < 'now'             | the current time
            age(left_on) > '1 year' AND seen_at < DATE 'Today'      | the current time
            """)
    void whatIsNoPlainAgeIsRefused(String age, String cause) {
        assertThatThrownBy(() -> offline.compile("CREATE PURGE p AS SELECT name FROM customer WHERE " + age))
                .isInstanceOf(StatementException.class)
                .hasMessageContaining(cause);
    }
}
