package dev.tenure.internal.hibernate;

import dev.tenure.internal.dialect.Dialect;
import dev.tenure.internal.model.Column;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.shadow.Workspace;
import jakarta.annotation.Nullable;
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
        Object value = space.sql()
                .list(
                        "select " + (read == null ? "t." + dialect.quote(name) : read.replace(Template.TEMPLATE, "t"))
                                + " from (select " + dialect.values().placeholder(column) + " as " + dialect.quote(name)
                                + ") t",
                        result -> mapping.getJdbcValueExtractor()
                                .extract(result, 1, mappings.factory().getWrapperOptions()),
                        dialect.values().bind(column, text))
                .get(0);
        return mapping.convertToDomainValue(value);
    }
}
