package dev.tenure.internal.schema.lock;

import dev.tenure.internal.database.jdbc.SqlTokens;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Reads the comments by which a migration script declares itself to Tenure, such as {@code tenure:migration} and
 * {@code tenure:renamed patient.mail=email}.
 *
 * @param declared whether it may change policed tables
 */
public record MigrationMarks(boolean declared, List<String> renamed) {

    public static final MigrationMarks NONE = new MigrationMarks(false, List.of());

    private static final Pattern MARK =
            Pattern.compile("(?im)^[\\h/*-]*+tenure\\h*:\\h*(migration|renamed)(?![\\w-])\\h*+(.*?)\\h*(?:\\*/.*)?$");

    /** In the comments of a script. A literal declares nothing. */
    public static MigrationMarks inSql(String script) {
        String text = script.replace('\uFEFF', ' ');
        StringBuilder comments = new StringBuilder();
        int from = 0;
        for (SqlTokens.Token token : SqlTokens.of(text)) {
            comments.append(text, from, token.start()).append('\n');
            from = token.end();
        }
        return inComment(comments.append(text.substring(from)).toString());
    }

    public static MigrationMarks inComment(String comment) {
        return MARK.matcher(comment)
                .results()
                .map(mark -> new MigrationMarks(
                        true, mark.group(1).equalsIgnoreCase("renamed") ? List.of(mark.group(2)) : List.of()))
                .reduce(NONE, MigrationMarks::and);
    }

    public MigrationMarks and(MigrationMarks other) {
        return new MigrationMarks(
                declared || other.declared,
                Stream.concat(renamed.stream(), other.renamed.stream()).toList());
    }
}
