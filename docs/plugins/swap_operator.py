from ftlearn import Context, Genome, operator


@operator("swap-in-unused")
def swap_in_unused(tree: Genome, context: Context) -> Genome | None:
    """Replace one basic event by one that the tree lacks."""
    link = context.pick([(gate, node) for gate, node in tree.unlocked_links if node >= 0])
    unused = context.pick([e for e in range(len(context.data.events)) if e not in tree.events])
    if link is None or unused is None:
        return None
    return tree.with_replaced(*link, unused)
