"""`Features` and `Classifier`, in scikit-learn's manner. They work without it too."""
