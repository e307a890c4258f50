"""Runs the migrations on the connection that `windloom.store.schema` hands over, inside its transaction."""

from alembic import context

from windloom.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    render_as_batch=True,
    transactional_ddl=True,
)
context.run_migrations()
