package dev.tenure.internal.hibernate;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.internal.dialect.Dialect;
import dev.tenure.internal.model.Column;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.model.ValueKind;
import dev.tenure.internal.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.util.HexFormat;
import org.hibernate.metamodel.mapping.JdbcMapping;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.sql.Template;

/** Turns a column's text form into the value that Hibernate would load, by having the database and Hibernate's own types read it. */
record ColumnReader(Mappings mappings, Workspace space) {

    /** Null if the row does not have the column. */
    @Nullable
    Object read(PolicedTable table, RowValues row, SelectableMapping selectable) {
        String name = mappings.names().column(selectable.getSelectionExpression());
        String text = selectable.isFormula() ? null : row.get(name);
        if (text == null) {
            return null;
        }
        Column column = table.column(name);
        Dialect dialect = space.home().dialect();
        String read = selectable.getCustomReadExpression();
        JdbcMapping mapping = selectable.getJdbcMapping();
        if (column.kind() == ValueKind.LARGE_OBJECT) {
            // Asking the database would make a large object, and leave the value in it.
            byte[] bytes = HexFormat.of().parseHex(text);
            return mapping.convertToDomainValue(mapping.getJdbcJavaType()
                    .wrap(
                            mapping.getJdbcType().isStringLike() ? new String(bytes, UTF_8) : bytes,
                            mappings.factory().getWrapperOptions()));
        }
        // Text of a fixed length is padded only by its declared type.
        String placeholder = dialect.values().placeholder(column);
        String stored = column.kind() == ValueKind.OTHER && text.length() < column.length()
                ? "cast(" + placeholder + " as " + column.type() + ")"
                : placeholder;
        Object value = space.sql()
                .list(
                        "select " + (read == null ? "t." + dialect.quote(name) : read.replace(Template.TEMPLATE, "t"))
                                + " from (select " + stored + " as " + dialect.quote(name) + ") t",
                        result -> mapping.getJdbcValueExtractor()
                                .extract(result, 1, mappings.factory().getWrapperOptions()),
                        dialect.values().bind(column, text))
                .get(0);
        return mapping.convertToDomainValue(value);
    }
}
