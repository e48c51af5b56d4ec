package dev.tenure.internal.lifecycle.archive;

import dev.tenure.internal.database.dialect.ValueCodec;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.language.Term;
import dev.tenure.internal.policy.language.binding.QueryScope;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * A column that an archive query can read.
 *
 * @param typed turns an expression for its text into one of its type; empty if it cannot be compared
 */
record ArchiveColumn(String name, Function<JoinedRow, Optional<String>> value, Optional<UnaryOperator<String>> typed) {
    private static final DateTimeFormatter UTC =
            DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss'+00'", Locale.ROOT).withZone(ZoneOffset.UTC);
    private static final String INSTANT = "timestamp with time zone";
    private static final Set<ValueKind> OPAQUE =
            Set.of(ValueKind.BINARY, ValueKind.JSON, ValueKind.ARRAY, ValueKind.BINARY_ARRAY, ValueKind.LARGE_OBJECT);

    /** What is known of each snapshot as a whole. */
    static final List<ArchiveColumn> OF_SNAPSHOT = List.of(
            header("archive_transaction", "bigint", header -> Optional.of(Long.toString(header.transaction()))),
            header("archive_sequence", "bigint", header -> Optional.of(Long.toString(header.sequence()))),
            header("archive_policy", "varchar", header -> Optional.of(header.policy())),
            header("archive_taken_at", INSTANT, header -> Optional.of(UTC.format(header.takenAt()))),
            header(
                    "archive_retained_until",
                    INSTANT,
                    header ->
                            Optional.ofNullable(Schedule.shown(header.until())).map(UTC::format)));

    static ArchiveColumn of(QueryScope.Field field, ValueCodec forms) {
        Column column = field.column();
        UnaryOperator<String> typed = text -> forms.placeholder(column).replaceFirst("\\?", text);
        return new ArchiveColumn(
                column.name(),
                row -> Optional.ofNullable(row.value(field)),
                Optional.of(typed).filter(t -> !OPAQUE.contains(column.kind())));
    }

    /** The current time by Tenure's clock, which in a test is not the database's. */
    static String now(Term.Now term, ZonedDateTime now) {
        return term.dateOnly()
                ? "cast('" + now.toLocalDate() + "' as date)"
                : "cast('" + UTC.format(now) + "' as " + INSTANT + ")";
    }

    private static ArchiveColumn header(
            String name, String type, Function<StoredSnapshot.Header, Optional<String>> value) {
        return new ArchiveColumn(
                name, row -> value.apply(row.header()), Optional.of(text -> "cast(" + text + " as " + type + ")"));
    }
}
