"""What a stock assessment needs: its inputs, and a plan for next year's ages."""
