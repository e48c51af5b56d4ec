package dev.tenure.internal.policy.language.binding;

import dev.tenure.TenureException;
import dev.tenure.annotations.IfNull;
import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.StartAt;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.policy.language.Term;
import dev.tenure.internal.policy.language.TimeAmount;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.schedule.TimeSpan;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.Stream;

/** Checks the WITH options of a CREATE statement, and describes the statement as the {@link Policy} that users and reports see. */
final class StatementPolicy {
    private StatementPolicy() {}

    static Policy of(
            Instruction.CreatePolicy create,
            TableName table,
            @Nullable AgeCondition age,
            Function<Term.Name, DateInput> input,
            String when,
            List<PolicyDraft.Part> parts) {
        boolean purges = create.kind() == Policy.Kind.PURGE;
        create.options().forEach((option, value) -> {
            if (!option.equals("root")
                    && !(purges && option.equals("after_delete"))
                    && (age == null || (!purges && !option.equals("start_at")))) {
                throw value.at()
                        .refuse(option + " has no effect on "
                                + (age == null && !option.equals("after_delete") ? "a policy with no age" : "retention")
                                + ". Remove it.");
            }
        });
        IfNull implied = purges && age != null && age.orNull() ? IfNull.PURGE_NOW : IfNull.WAIT;
        IfNull ifNull = option(create, "if_null", implied, IfNull.class);
        if (implied == IfNull.PURGE_NOW && ifNull != implied) {
            throw create.at()
                    .refuse("if_null says to wait, and the condition selects the rows with no anchor. Keep one.");
        }
        boolean listed = parts.stream().anyMatch(part -> part.extent() == PolicyDraft.Extent.ONLY)
                || parts.stream().noneMatch(part -> part.path().isEmpty());
        return new Policy(
                create.name().text(),
                create.kind(),
                table.toString(),
                age == null ? "" : label(input.apply(age.anchor()), table),
                age == null ? "" : age.period(),
                option(create, "start_at", StartAt.ANCHOR, StartAt.class),
                when,
                !listed
                        ? List.of()
                        : parts.stream()
                                .flatMap(part -> part.extent() == PolicyDraft.Extent.ONLY
                                        ? labels(part, table)
                                        : Stream.of(label(new DateInput(part.path(), "*"), table)))
                                .sorted()
                                .toList(),
                parts.stream()
                        .filter(part -> part.extent() == PolicyDraft.Extent.ALL_BUT)
                        .flatMap(part -> labels(part, table))
                        .sorted()
                        .toList(),
                parts.stream()
                        .filter(part -> !part.path().isEmpty())
                        .map(part -> new DateInput(part.path(), "").table(table).toString())
                        .distinct()
                        .sorted()
                        .toList(),
                ifNull,
                option(create, "keys", KeyScope.RECORD, KeyScope.class),
                create.exact(),
                create.text(),
                age == null || age.orElse() == null ? "" : label(input.apply(age.orElse()), table),
                afterDelete(create));
    }

    private static String afterDelete(Instruction.CreatePolicy create) {
        Identifier given = create.options().get("after_delete");
        if (given == null) {
            return "";
        }
        if (option(create, "keys", KeyScope.RECORD, KeyScope.class) != KeyScope.RECORD) {
            throw given.at()
                    .refuse("a day or month key cannot go early for one deleted row. Remove keys or after_delete.");
        }
        String period = given.text().matches("(?i)P.*")
                ? given.text().toUpperCase(Locale.ROOT)
                : TimeAmount.parse(given.text(), given.at()).iso();
        try {
            TimeSpan.parse(period);
        } catch (TenureException e) {
            throw given.at().refuse(String.valueOf(e.getMessage()));
        }
        return period;
    }

    private static Stream<String> labels(PolicyDraft.Part part, TableName root) {
        return part.columns().stream().map(column -> label(new DateInput(part.path(), column), root));
    }

    static String label(DateInput input, TableName root) {
        return (input.path().isEmpty() ? "" : input.table(root) + ".") + input.column();
    }

    private static <E extends Enum<E>> E option(
            Instruction.CreatePolicy create, String option, E absent, Class<E> type) {
        Identifier value = create.options().get(option);
        List<E> choices = List.of(type.getEnumConstants());
        return value == null
                ? absent
                : choices.stream()
                        .filter(choice -> choice.name().equalsIgnoreCase(value.text()))
                        .findFirst()
                        .orElseThrow(() -> value.at()
                                .refuse(value + " is no value of " + option + ". Choose from "
                                        + choices.toString().toLowerCase(Locale.ROOT) + "."));
    }
}
