package dev.tenure.internal.hibernate.mapping;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.policy.model.Condition;
import dev.tenure.internal.policy.model.DateInput;
import java.util.ArrayList;
import java.util.List;
import org.hibernate.metamodel.mapping.EntityDiscriminatorMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.sql.Template;

/** Tells the rows of a class from the others in its table, by the hierarchy's discriminator column or formula. */
public record Discriminators(Mappings mappings, EntityPersister entity) {
    private static final String ALIAS = "tenure_row";
    private static final String OPERAND = "\0";

    /** A lasting condition is tested only when its row is written, so it must depend on nothing else. */
    Condition condition(boolean lasting) {
        List<String> own = values(entity);
        List<String> plain = own.stream().filter(Discriminators::isPlain).toList();
        List<String> others = values(entity.getRootEntityDescriptor().getEntityPersister()).stream()
                .filter(Discriminators::isPlain)
                .toList();
        List<String> tests = new ArrayList<>();
        if (!plain.isEmpty()) {
            tests.add(OPERAND + " in (" + String.join(", ", plain) + ")");
        }
        if (own.contains("null")) {
            tests.add(OPERAND + " is null");
        }
        if (own.contains("not null")) {
            tests.add(OPERAND + (others.isEmpty() ? " is not null" : " not in (" + String.join(", ", others) + ")"));
        }
        if (tests.isEmpty()) {
            throw new TenureException("no class of it can have rows. Name one that is not abstract.");
        }
        String operand = operand();
        if (lasting
                && SqlTokens.of(operand).stream()
                        .anyMatch(token -> token.is("select")
                                || HqlConditions.UNSTABLE.stream().anyMatch(token::is))) {
            throw new TenureException(
                    "its discriminator formula depends on more than its own row. Use a column, or move the policy to the root of the hierarchy.");
        }
        return split(
                (tests.size() == 1 ? tests.get(0) : "(" + String.join(" or ", tests) + ")").replace(OPERAND, operand));
    }

    /** The columns of the main table that the discriminator is made from. */
    public List<String> columns() {
        return split(operand()).inputs().stream()
                .map(DateInput::column)
                .distinct()
                .toList();
    }

    private String operand() {
        EntityDiscriminatorMapping discriminator = entity.getDiscriminatorMapping();
        return discriminator.isFormula()
                ? "(" + discriminator.getSelectionExpression().replace(Template.TEMPLATE, ALIAS) + ")"
                : ALIAS + "." + discriminator.getSelectionExpression();
    }

    private Condition split(String sql) {
        List<SqlTokens.Token> tokens = SqlTokens.of(sql);
        List<String> text = new ArrayList<>();
        List<DateInput> inputs = new ArrayList<>();
        int from = 0;
        for (int i = 0; i < tokens.size(); i++) {
            if (tokens.get(i).is(ALIAS)) {
                text.add(sql.substring(from, tokens.get(i).start()));
                inputs.add(new DateInput(List.of(), mappings.names().dialect().spell(tokens.get(i + 2))));
                from = tokens.get(i + 2).end();
            }
        }
        text.add(sql.substring(from));
        return new Condition(text, inputs);
    }

    private List<String> values(EntityPersister top) {
        return mappings.family(top).stream()
                .filter(member -> !member.isAbstract())
                .map(EntityPersister::getDiscriminatorSQLValue)
                .sorted()
                .toList();
    }

    private static boolean isPlain(String value) {
        return !value.matches("(not )?null");
    }
}
