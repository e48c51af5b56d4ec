package dev.tenure.internal.hibernate;

import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.TableName;
import jakarta.annotation.Nullable;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.hibernate.engine.jdbc.batch.spi.Batch;
import org.hibernate.engine.jdbc.mutation.JdbcValueBindings;
import org.hibernate.engine.jdbc.mutation.MutationExecutor;
import org.hibernate.engine.jdbc.mutation.OperationResultChecker;
import org.hibernate.engine.jdbc.mutation.ParameterUsage;
import org.hibernate.engine.jdbc.mutation.TableInclusionChecker;
import org.hibernate.engine.jdbc.mutation.group.PreparedStatementDetails;
import org.hibernate.engine.jdbc.mutation.spi.BatchKeyAccess;
import org.hibernate.engine.jdbc.mutation.spi.Binding;
import org.hibernate.engine.jdbc.mutation.spi.BindingGroup;
import org.hibernate.engine.jdbc.mutation.spi.MutationExecutorService;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.generator.values.GeneratedValues;
import org.hibernate.metamodel.mapping.BasicEntityIdentifierMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.sql.model.MutationOperationGroup;
import org.hibernate.sql.model.MutationType;
import org.hibernate.sql.model.ValuesAnalysis;

/**
 * Sees every statement that Hibernate writes for an entity or a collection. Events would miss some: a one-way collection
 * updates its children, and a forced increment its version, with no event at all.
 */
record RowWriteHook(MutationExecutorService delegate) implements MutationExecutorService {

    @Override
    public MutationExecutor createExecutor(
            BatchKeyAccess batchKey, MutationOperationGroup operations, SharedSessionContractImplementor session) {
        MutationExecutor executor = delegate.createExecutor(batchKey, operations, session);
        Capture capture = Attachment.capture(session);
        Map<String, TableName> tables = new LinkedHashMap<>();
        for (int i = 0; capture != null && i < operations.getNumberOfOperations(); i++) {
            String name = operations.getOperation(i).getTableDetails().getTableName();
            capture.names().table(name).ifPresent(table -> tables.put(name, table));
        }
        return capture == null || tables.isEmpty() ? executor : new Noting(executor, capture, operations, tables);
    }

    private record Noting(
            MutationExecutor executor,
            Capture capture,
            MutationOperationGroup operations,
            Map<String, TableName> tables)
            implements MutationExecutor {

        @Override
        public JdbcValueBindings getJdbcValueBindings() {
            return executor.getJdbcValueBindings();
        }

        @Override
        public PreparedStatementDetails getPreparedStatementDetails(String table) {
            return executor.getPreparedStatementDetails(table);
        }

        @Override
        public GeneratedValues execute(
                Object model,
                ValuesAnalysis analysis,
                TableInclusionChecker inclusion,
                OperationResultChecker check,
                SharedSessionContractImplementor session) {
            return noting(session, () -> executor.execute(model, analysis, inclusion, check, session));
        }

        @Override
        public GeneratedValues execute(
                Object model,
                ValuesAnalysis analysis,
                TableInclusionChecker inclusion,
                OperationResultChecker check,
                SharedSessionContractImplementor session,
                Batch.StaleStateMapper stale) {
            return noting(session, () -> executor.execute(model, analysis, inclusion, check, session, stale));
        }

        @Override
        public void release() {
            executor.release();
        }

        /** The bindings are read first, since running the statement clears them. */
        private GeneratedValues noting(SharedSessionContractImplementor session, Supplier<GeneratedValues> statement) {
            return capture.write(session, tables.values(), unit -> {
                Map<TableName, List<Binding>> bound = new LinkedHashMap<>();
                tables.forEach((name, table) -> {
                    BindingGroup group = executor.getJdbcValueBindings().getBindingGroup(name);
                    bound.put(table, group == null ? List.of() : List.copyOf(group.getBindings()));
                });
                GeneratedValues generated = statement.get();
                bound.forEach((name, bindings) -> {
                    Consumer<PolicedTable> noting = table -> {
                        if (!note(unit, table, bindings, session)) {
                            noteGenerated(unit, table, generated, session);
                        }
                    };
                    capture.policed(name).ifPresentOrElse(noting, () -> unit.noteIfPolicedLater(name, noting));
                });
                return generated;
            });
        }

        /** Returns false if the bindings do not tell which rows are written. */
        private boolean note(
                UnitOfWork unit, PolicedTable table, List<Binding> bindings, SharedSessionContractImplementor session) {
            MutationType type = operations.getMutationType();
            if (bindings.isEmpty()) {
                // A table of the entity that this update leaves alone.
                return type == MutationType.UPDATE;
            }
            Map<String, BoundValue> where = new HashMap<>();
            Map<String, BoundValue> set = new HashMap<>();
            bindings.forEach(
                    binding -> (binding.getValueDescriptor().getUsage() == ParameterUsage.RESTRICT ? where : set)
                            .put(
                                    capture.names().column(binding.getColumnName()),
                                    new BoundValue(
                                            binding.getValue(),
                                            binding.getValueDescriptor().getJdbcMapping(),
                                            session)));
            Map<String, BoundValue> named = where.isEmpty() ? set : where;
            boolean entity = operations.getMutationTarget() instanceof EntityPersister;
            if (!table.keyless()
                    && named.keySet().containsAll(table.key())
                    && (entity || where.isEmpty() || Collections.disjoint(set.keySet(), table.key()))) {
                unit.notes()
                        .add(
                                table.name(),
                                table.key(),
                                table.key().stream().map(named::get).toList(),
                                type == MutationType.INSERT && where.isEmpty()
                                        ? WriteNotes.Write.INSERT
                                        : type == MutationType.DELETE && entity
                                                ? WriteNotes.Write.DELETE
                                                : WriteNotes.Write.UPDATE);
                return true;
            }
            Optional<List<String>> parent = Stream.concat(table.owner().stream(), table.references().stream())
                    .map(reference -> reference.link().columns())
                    .filter(columns -> !entity && named.keySet().containsAll(columns))
                    .findFirst();
            parent.ifPresent(columns -> unit.notes()
                    .add(table.name(), columns, columns.stream().map(named::get).toList(), WriteNotes.Write.OTHER));
            return parent.isPresent();
        }

        private void noteGenerated(
                UnitOfWork unit,
                PolicedTable table,
                @Nullable GeneratedValues generated,
                SharedSessionContractImplementor session) {
            if (operations.getMutationTarget() instanceof EntityPersister entity
                    && generated != null
                    && table.key().size() == 1
                    && entity.getIdentifierMapping() instanceof BasicEntityIdentifierMapping id
                    && generated.getGeneratedValue(id) != null) {
                unit.notes()
                        .add(
                                table.name(),
                                table.key(),
                                List.of(new BoundValue(generated.getGeneratedValue(id), id.getJdbcMapping(), session)),
                                WriteNotes.Write.INSERT);
            } else {
                unit.noteAnyOf(table, false);
            }
        }
    }
}
