def against_the_model(step, context, judged):
    return None
